import { type ReactNode, useMemo } from 'react';
import type { Report } from '../../../packages/protocol/index.ts';
import { Badge } from './facts.tsx';
import { gist, number } from './format.ts';
import { Table } from './table.tsx';

interface Props<R extends Report> {
  tests: R[];
  renderFailure: (failure: R['failures'][number], text: string) => ReactNode;
  isRunning?: boolean;
}

const weightOf = ({ failures, refused }: Report): number => (failures.length > 0 ? 0 : refused === undefined ? 2 : 1);

/** Each test's result, those that need a look first. */
export function Results<R extends Report>({ tests, renderFailure, isRunning }: Props<R>) {
  const rows = useMemo(() => tests.toSorted((a, b) => weightOf(a) - weightOf(b)), [tests]);
  const describe = ({ test, failures, refused }: R) => (
    <>
      <strong>{test}</strong>
      {failures.map((failure) => (
        <div key={failure.signature}>{renderFailure(failure, gist(failure.message) || failure.kind)}</div>
      ))}
      {refused && <div className="dim">{refused}</div>}
    </>
  );
  return (
    <Table
      label="Tests"
      rows={rows}
      columns={[
        { name: 'Test', kind: 'main', cell: describe, sortBy: ({ test }) => test },
        {
          name: 'Result',
          cell: (row) => (
            <Badge state={['failed', 'not explored', isRunning ? 'none found yet' : 'passed'][weightOf(row)]!} />
          ),
          sortBy: weightOf,
        },
        { name: 'Runs', kind: 'number', cell: ({ runs }) => number(runs), sortBy: ({ runs }) => runs },
        {
          name: 'Runs a second',
          kind: 'number',
          cell: ({ runs, seconds }) => (seconds > 0 ? number(runs / seconds) : '–'),
          sortBy: ({ runs, seconds }) => runs / seconds,
        },
        {
          name: 'Schedules',
          kind: 'number',
          cell: ({ coverage }) => number(coverage.schedules),
          sortBy: ({ coverage }) => coverage.schedules,
        },
      ]}
    />
  );
}
