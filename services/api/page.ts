// Ids rise with time, so the last id of a page is the cursor of the next.

interface Paging {
  cursor?: string | undefined;
  limit: number;
}

/** The part of a query that takes one page, newest first, and one row more to see if another follows. */
export function pageQuery<Where extends object>(where: Where, { cursor, limit }: Paging) {
  return {
    where: { AND: [where, cursor === undefined ? {} : { id: { lt: cursor } }] },
    orderBy: { id: 'desc' as const },
    take: limit + 1,
  };
}

export function pageOf<Row extends { id: string }, Item>(rows: Row[], { limit }: Paging, show: (row: Row) => Item) {
  return { items: rows.slice(0, limit).map(show), next: rows.length > limit ? rows[limit - 1]!.id : null };
}
