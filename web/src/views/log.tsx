import type { ReactNode } from 'react';
import { Link } from 'wouter';
import { type ItemOf, useList } from '../api.ts';
import { moment } from '../parts/format.ts';
import { Heading } from '../parts/heading.tsx';
import { Loaded } from '../parts/loaded.tsx';
import { type Column, Table } from '../parts/table.tsx';

const EMPTY = 'Nothing has been done yet.';

/** A failure or a campaign that a line names is a link to its page. */
function withLink(detail: string): ReactNode {
  const [, before, kind, id, after] = /^(.* the (failure|campaign) )([\da-f-]{36})(.*)$/s.exec(detail) ?? [];
  if (id === undefined) return detail;
  return (
    <>
      {before}
      <Link href={`/${kind}s/${id}`}>{id.slice(-8)}</Link>
      {after}
    </>
  );
}

const COLUMNS: Column<ItemOf<'listAudit'>>[] = [
  { name: 'What', kind: 'main', cell: ({ detail }) => withLink(detail) },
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
