import type { ReactNode } from 'react';

interface Props<T> {
  query: { data: T | undefined; error: Error | null; hasNextPage?: boolean; fetchNextPage?: () => unknown };
  /** Shown in place of a list that has no items. */
  empty?: ReactNode;
  children: (data: T) => ReactNode;
}

/** The loading, error and empty states of a query, and its next page. */
export function Loaded<T>({ query: { data, error, hasNextPage, fetchNextPage }, empty, children }: Props<T>) {
  return (
    <>
      {error && (
        <p role="alert" className="bad">
          {error.message}
        </p>
      )}
      {data === undefined
        ? !error && <p className="dim">Loading…</p>
        : Array.isArray(data) && data.length === 0
          ? empty
          : children(data)}
      {hasNextPage && <button onClick={() => fetchNextPage?.()}>Show more</button>}
    </>
  );
}
