import type { ReactNode } from 'react';

interface Props<T> {
  query: {
    data: T | undefined;
    error: Error | null;
    refetch(): unknown;
    hasNextPage?: boolean;
    fetchNextPage?: () => unknown;
  };
  /** Shown in place of a list that has no items. */
  empty?: ReactNode;
  children: (data: T) => ReactNode;
}

export const Loading = () => (
  <p role="status" className="notice">
    Loading…
  </p>
);

export function Trouble({ error, retry }: { error: Error | null; retry?: () => unknown }) {
  return (
    error && (
      <p role="alert" className="notice bad">
        {error.message} {retry && <button onClick={() => void retry()}>Try again</button>}
      </p>
    )
  );
}

/** The loading, error and empty states of a query, and its next page. */
export function Loaded<T>({ query, empty, children }: Props<T>) {
  const { data, error, hasNextPage, fetchNextPage } = query;
  const isEmpty = Array.isArray(data) && data.length === 0;
  return (
    <>
      <Trouble error={error} retry={() => query.refetch()} />
      {data === undefined ? (
        !error && <Loading />
      ) : !isEmpty ? (
        children(data)
      ) : typeof empty === 'string' ? (
        <p className="notice">{empty}</p>
      ) : (
        empty
      )}
      {hasNextPage && (
        <button className="more" onClick={() => fetchNextPage?.()}>
          Show more
        </button>
      )}
    </>
  );
}
