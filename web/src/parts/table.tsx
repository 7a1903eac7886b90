import { getCoreRowModel, getPaginationRowModel, getSortedRowModel, useReactTable } from '@tanstack/react-table';
import { type ReactNode, useMemo } from 'react';

const PAGE_ROWS = 100;

export interface Column<Row> {
  name: string;
  cell: (row: Row) => ReactNode;
  /** Given for a column by which the reader may sort. */
  sortBy?: (row: Row) => number | string;
  /** `main` takes the room that is left, and `text` wraps. */
  kind?: 'main' | 'words' | 'number';
}

/** On a phone each row becomes a card. */
export function Table<Row>({ label, rows, columns }: { label: string; rows: Row[]; columns: Column<Row>[] }) {
  // The model needs only the order, which the columns of one table never change.
  const definitions = useMemo(
    () => columns.map(({ name, sortBy }) => ({ id: name, ...(sortBy && { accessorFn: sortBy }) })),
    [],
  );
  const table = useReactTable({
    data: rows,
    columns: definitions,
    getCoreRowModel: getCoreRowModel(),
    getSortedRowModel: getSortedRowModel(),
    getPaginationRowModel: getPaginationRowModel(),
    // Lists from the server come in pages already.
    manualPagination: !columns.some(({ sortBy }) => sortBy),
    autoResetPageIndex: false,
    initialState: { pagination: { pageSize: PAGE_ROWS } },
  });
  const shown = table.getRowModel().rows;
  return (
    <>
      <table className="list" aria-label={label}>
        <thead>
          <tr>
            {columns.map(({ name, kind, sortBy }) => {
              const column = table.getColumn(name)!;
              const order = column.getIsSorted();
              return (
                <th key={name} scope="col" className={kind} aria-sort={order ? `${order}ending` : undefined}>
                  {sortBy ? (
                    <button className="link" onClick={column.getToggleSortingHandler()}>
                      {name}
                    </button>
                  ) : (
                    name
                  )}
                </th>
              );
            })}
          </tr>
        </thead>
        <tbody>
          {shown.map(({ id, original }) => (
            <tr key={id}>
              {columns.map(({ name, kind, cell }) => (
                <td key={name} className={kind} data-name={name}>
                  {cell(original)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {shown.length < rows.length && (
        <button className="more" onClick={() => table.setPageSize((size) => size + PAGE_ROWS)}>
          Show more
        </button>
      )}
    </>
  );
}
