import { type ItemOf, useList } from '../api.ts';
import { moment } from '../parts/format.ts';
import { Heading } from '../parts/heading.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { type Column, Table } from '../parts/table.tsx';

const EMPTY = 'Nothing has been done yet.';
const COLUMNS: Column<ItemOf<'listAudit'>>[] = [
  { name: 'What', kind: 'main', cell: ({ detail }) => detail },
  { name: 'Who', kind: 'words', cell: ({ actor }) => actor },
  { name: 'When', cell: ({ createdAt }) => moment(createdAt) },
];

export function Log({ name }: { name: string }) {
  return (
    <Loaded query={useList('listAudit', { params: { name }, query: {} })} empty={EMPTY}>
      {(rows) => <Table label="Log" rows={rows} columns={COLUMNS} />}
    </Loaded>
  );
}

export default function ServerLog() {
  return (
    <>
      <Heading title="Log of the server" trail={[]} />
      <Loaded query={useList('listServerAudit', { query: {} })} empty={EMPTY}>
        {(rows) => (
          <Table label="Log" rows={rows} columns={[...COLUMNS, { name: 'Project', cell: ({ project }) => project }]} />
        )}
      </Loaded>
    </>
  );
}
