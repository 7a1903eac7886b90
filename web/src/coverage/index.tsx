// Shows whether a test has been run enough: its discovery curves, and the lines that never raced.
// It is handed reports, and may not know the API, since the page of `--html` shows it too.
import type { Report } from '../../../packages/protocol/index.ts';
import { coverageAdviceOf } from '../../../packages/protocol/coverage-advice.ts';
import { count } from '../../../packages/protocol/text.ts';
import { Chart } from '../parts/chart.tsx';
import { Facts } from '../parts/facts.tsx';
import { gist, number } from '../parts/format.ts';
import type { LoadSource } from '../parts/source.tsx';
import { Table } from '../parts/table.tsx';
import { Matrix } from './matrix.tsx';

interface Props {
  tests: Report[];
  sources: LoadSource;
  /** By default, the test with the most left to see. */
  test: string | undefined;
  chooseTest: (test: string) => void;
}

function verdictOf({ exhausted, runs, failures, refused, coverage: { estimate } }: Report): string {
  if (refused !== undefined) return 'This test could not be explored to the end.';
  if (exhausted) return 'More runs cannot find anything.';
  if (runs < 100)
    return failures.length > 0 ? 'The search stopped early, at its first failure.' : 'More runs are worth it.';
  if (estimate.newOrdering > 0) return 'More runs are worth it: lines are still meeting in new orders.';
  return estimate.newSchedule >= 0.01
    ? 'More runs could find only a bug that needs several orders at once.'
    : 'More runs are unlikely to find anything.';
}

function CoverageOfTest({ report, sources }: { report: Report; sources: LoadSource }) {
  const { schedules, orderings, curve } = report.coverage;
  const dotsOf = (series: 'schedules' | 'orderings') =>
    curve.map((point) => ({ x: point.runs, y: point[series], label: count(point.runs, 'run') }));
  return (
    <>
      <section className="card" aria-label="What is left">
        <p className="explanation">{verdictOf(report)}</p>
        <p>{coverageAdviceOf(report)}</p>
        <Facts
          facts={{
            Runs: number(report.runs),
            'Distinct schedules': number(schedules),
            'Pairs in both orders': number(orderings.bothWays),
            'Pairs in only one': number(orderings.oneWay),
          }}
        />
        {curve.length > 1 && (
          <div className="pair">
            <Chart title="Distinct schedules, by runs" dots={dotsOf('schedules')} />
            <Chart title="Orderings of lines, by runs" dots={dotsOf('orderings')} />
          </div>
        )}
      </section>
      <h2>Which lines have raced</h2>
      <Matrix key={report.test} orderings={orderings} sources={sources} />
    </>
  );
}

export function CoverageOfTests({ tests, sources, test, chooseTest }: Props) {
  const leftOf = ({ runs, coverage: { estimate } }: Report): number =>
    runs < 100 ? -1 : 1000 * estimate.newOrdering + estimate.newSchedule;
  const report = tests.find((each) => each.test === test) ?? tests.toSorted((a, b) => leftOf(b) - leftOf(a))[0];
  if (report === undefined) return <p className="notice">Nothing has run yet.</p>;
  const found = tests.flatMap(({ test, failures }) => failures.map((failure) => ({ test, ...failure })));
  const unreached = tests.flatMap(({ test, coverage }) =>
    coverage.sometimes.filter(({ hits }) => hits === 0).map(({ label }) => ({ test, label })),
  );
  return (
    <>
      {tests.length > 1 && (
        <label className="field chooser">
          Test
          <select value={report.test} onChange={({ target }) => chooseTest(target.value)}>
            {tests.map((each, place) => (
              <option key={place} value={each.test}>
                {each.test}
              </option>
            ))}
          </select>
        </label>
      )}
      <CoverageOfTest report={report} sources={sources} />
      <h2>Which strategy found what</h2>
      {found.length === 0 ? (
        <p className="notice">No strategy found a failure.</p>
      ) : (
        <Table
          label="Finds"
          rows={found}
          columns={[
            {
              name: 'Failure',
              kind: 'main',
              cell: (row) => (
                <>
                  <strong>{row.test}</strong>
                  <div className="dim">{gist(row.message)}</div>
                </>
              ),
            },
            { name: 'Strategy', cell: ({ strategy }) => <code>{strategy}</code>, sortBy: ({ strategy }) => strategy },
            {
              name: 'First run',
              kind: 'number',
              cell: ({ firstRun }) => number(firstRun),
              sortBy: ({ firstRun }) => firstRun,
            },
            { name: 'Hits', kind: 'number', cell: ({ hits }) => number(hits) },
          ]}
        />
      )}
      <h2>Conditions never reached</h2>
      {unreached.length === 0 ? (
        <p className="notice">
          No <code>sometimes</code> condition stayed false.
        </p>
      ) : (
        <Table
          label="Conditions never reached"
          rows={unreached}
          columns={[
            {
              name: 'Label',
              kind: 'main',
              cell: ({ label, test }) => (
                <>
                  <strong>{label}</strong>
                  <div className="dim">{test}</div>
                </>
              ),
            },
          ]}
        />
      )}
    </>
  );
}
