import { Link } from 'wouter';
import type { FailureDetail } from '../../../../packages/protocol/index.ts';
import { count } from '../../../../packages/protocol/text.ts';
import { CAUSE_WORDS } from '../../../../packages/protocol/verdict.ts';
import { useList } from '../../api.ts';
import { Facts } from '../../parts/facts.tsx';
import { moment, number, rate, revision } from '../../parts/format.ts';
import { Loaded } from '../../parts/loaded.tsx';
import { Table } from '../../parts/table.tsx';
import { Origin } from './origin.tsx';

export function History({ failure }: { failure: FailureDetail }) {
  const occurrences = useList('listOccurrences', { params: { id: failure.id }, query: { limit: 20 } });
  const branches = failure.branches.map(
    ({ branch, present, cleanRuns }) =>
      `${branch ?? 'no branch'}: ${present ? `${number(cleanRuns)} so far` : 'no longer there'}`,
  );
  return (
    <>
      <h2>History</h2>
      <div className="card">
        <Facts
          facts={{
            Cause: CAUSE_WORDS[failure.cause],
            Kind: failure.kind,
            'Hit rate': rate(failure.hitRate),
            'First seen': moment(failure.firstSeenAt),
            'Last seen': moment(failure.lastSeenAt),
          }}
        />
        <p className="dim">
          It counts as fixed after {count(failure.runsToProveFixed, 'run')} of newer code without it (
          {branches.join('; ')}).
        </p>
        <Origin failure={failure} />
      </div>
      <Loaded query={occurrences} empty="No sighting is kept.">
        {(rows) => (
          <Table
            label="Sightings"
            rows={rows}
            columns={[
              {
                name: 'Commit',
                kind: 'main',
                cell: (row) => <Link href={`/campaigns/${row.campaign}`}>{revision(row)}</Link>,
              },
              { name: 'Seen', cell: ({ createdAt }) => moment(createdAt) },
              {
                name: 'Hits',
                kind: 'number',
                cell: ({ hits, runs, replayed }) =>
                  replayed ? 'on replay' : `${number(hits)} in ${count(runs, 'run')}`,
              },
              { name: 'Departures', kind: 'number', cell: ({ departures }) => departures },
            ]}
          />
        )}
      </Loaded>
    </>
  );
}
