import { Link, useSearchParams } from 'wouter';
import type { FailureKind, FailureState, FailureSummary, Given } from '../../../../packages/protocol/index.ts';
import { CAUSE_WORDS, CAUSES } from '../../../../packages/protocol/verdict.ts';
import { useList } from '../../api.ts';
import { Badge } from '../../parts/facts.tsx';
import { gist, moment, rate } from '../../parts/format.ts';
import { Loaded } from '../../parts/loaded.tsx';
import { Table } from '../../parts/table.tsx';

const STATES: FailureState[] = ['open', 'regressed', 'fixed', 'ignored', 'gone'];
const KINDS: FailureKind[] = ['error', 'unhandled-rejection', 'deadlock', 'livelock', 'timeout', 'crash', 'data-race'];
const SORTS = { cause: 'Races first', lastSeenAt: 'Last seen', firstSeenAt: 'First seen', hitRate: 'Hit rate' };
const FILTERS = ['search', 'state', 'cause', 'kind', 'test', 'branch', 'assignee', 'sort'];

export function FailureTable({ rows }: { rows: FailureSummary[] }) {
  return (
    <Table
      label="Failures"
      rows={rows}
      columns={[
        {
          name: 'Failure',
          kind: 'main',
          cell: ({ id, folder, test, message, assignee }) => (
            <>
              <Link href={`/failures/${id}`}>{folder + test}</Link>
              <div className="dim">{gist(message)}</div>
              {assignee && <div className="dim">Assigned to {assignee}</div>}
            </>
          ),
        },
        { name: 'State', cell: ({ state }) => <Badge state={state} /> },
        { name: 'Cause', cell: ({ cause }) => CAUSE_WORDS[cause] },
        { name: 'Kind', cell: ({ kind }) => kind },
        { name: 'Hit rate', kind: 'number', cell: ({ hitRate }) => rate(hitRate) },
        { name: 'Last seen', cell: ({ lastSeenAt }) => moment(lastSeenAt) },
      ]}
    />
  );
}

/** Every filter lives in the address, so that a view can be shared and gone back to. */
export function Failures({ name }: { name: string }) {
  const [search, setSearch] = useSearchParams();
  const given = Object.fromEntries([...search].filter(([key, value]) => FILTERS.includes(key) && value !== ''));
  const failures = useList('listFailures', {
    params: { name },
    query: { sort: 'cause', ...given } as Given<'listFailures'>['query'],
  });
  const tests = [...new Set([given.test, ...(failures.data ?? []).map(({ test }) => test)])].filter(
    (test) => test !== undefined,
  );
  const bound = (key: string) => ({
    value: given[key] ?? '',
    onChange({ target }: { target: HTMLInputElement | HTMLSelectElement }) {
      const entries = Object.entries({ ...given, [key]: target.value }).filter(([, value]) => value !== '');
      setSearch(entries, { replace: target instanceof HTMLInputElement });
    },
  });
  const choice = (label: string, key: string, values: readonly string[], words: Record<string, string> = {}) => (
    <label className="field">
      {label}
      <select {...bound(key)}>
        <option value="">Any</option>
        {values.map((value) => (
          <option key={value} value={value}>
            {Object.hasOwn(words, value) ? words[value] : value}
          </option>
        ))}
      </select>
    </label>
  );
  return (
    <>
      <div className="fields" role="search">
        <label className="field wide">
          Search <input type="search" placeholder="Test or message" {...bound('search')} />
        </label>
        {choice('State', 'state', STATES)}
        {choice('Cause', 'cause', CAUSES, CAUSE_WORDS)}
        {choice('Kind', 'kind', KINDS)}
        {choice('Test', 'test', tests)}
        <label className="field">
          Branch <input {...bound('branch')} />
        </label>
        <label className="field">
          Assigned to <input {...bound('assignee')} />
        </label>
        <label className="field">
          Sort by
          <select {...bound('sort')} value={given.sort ?? 'cause'}>
            {Object.entries(SORTS).map(([value, label]) => (
              <option key={value} value={value}>
                {label}
              </option>
            ))}
          </select>
        </label>
      </div>
      <Loaded
        query={failures}
        empty={Object.keys(given).length > 0 ? 'No failure matches these filters.' : 'No failure has been found.'}
      >
        {(rows) => <FailureTable rows={rows} />}
      </Loaded>
    </>
  );
}
