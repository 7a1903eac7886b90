import { type ReactNode, useMemo } from 'react';
import type { Failure, Report } from '../../../packages/protocol/index.ts';
import { byOutcome, CAUSE_WORDS, type Outcome, outcomeOf, OUTCOMES } from '../../../packages/protocol/verdict.ts';
import { Badge } from './facts.tsx';
import { gist, number } from './format.ts';
import { Table } from './table.tsx';

interface Props<R extends Report> {
  tests: R[];
  renderFailure: (failure: R['failures'][number], text: string) => ReactNode;
  renderNote: (note: Failure, text: string) => ReactNode;
  isRunning?: boolean;
}

const WORDS: Partial<Record<Outcome, string>> = { ...CAUSE_WORDS, refused: 'not explored' };

function resultOf(report: Report, isRunning: boolean | undefined): string {
  const outcome = outcomeOf(report);
  return outcome === 'passed' && isRunning ? 'none found yet' : (WORDS[outcome] ?? outcome);
}

/** Each test's result, those that need a look first. */
export function Results<R extends Report>({ tests, renderFailure, renderNote, isRunning }: Props<R>) {
  const rows = useMemo(() => tests.toSorted(byOutcome), [tests]);
  const describe = ({ test, failures, notes, refused, skipped }: R) => (
    <>
      <strong>{test}</strong>
      {failures.map((failure) => (
        <div key={failure.signature}>{renderFailure(failure, gist(failure.message) || failure.kind)}</div>
      ))}
      {notes.map((note) => (
        <div key={note.signature}>{renderNote(note, `Note: ${gist(note.message) || note.kind}`)}</div>
      ))}
      {(refused ?? skipped) && <div className="dim">{refused ?? skipped}</div>}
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
          cell: (row) => <Badge state={resultOf(row, isRunning)} />,
          sortBy: (row) => OUTCOMES.indexOf(outcomeOf(row)),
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
