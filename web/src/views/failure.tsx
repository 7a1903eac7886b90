import { Link } from 'wouter';
import type { FailureDetail } from '../../../packages/protocol/index.ts';
import { count } from '../../../packages/protocol/text.ts';
import { CAUSE_WORDS } from '../../../packages/protocol/verdict.ts';
import { client, sourcesOf, useAnswer, useChange, useList, useRole } from '../api.ts';
import { FailureStory } from '../failure/story.tsx';
import { Badge, Facts } from '../parts/facts.tsx';
import { moment, number, rate, revision } from '../parts/format.ts';
import { Heading } from '../parts/heading.tsx';
import { Loaded, Trouble } from '../parts/loaded.tsx';
import { Table } from '../parts/table.tsx';

function History({ failure }: { failure: FailureDetail }) {
  const occurrences = useList('listOccurrences', { params: { id: failure.id }, query: { limit: 20 } });
  const branches = failure.branches.map(
    ({ branch, present, cleanRuns }) =>
      `${branch ?? 'no branch'}: ${present ? `${number(cleanRuns)} so far` : 'fixed'}`,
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

function Detail({ failure }: { failure: FailureDetail }) {
  const { id, project, state, bundle } = failure;
  const update = useChange('updateFailure');
  const isActive = state === 'open' || state === 'regressed';
  return (
    <>
      <Heading
        title={failure.test}
        trail={[
          [project, `/projects/${project}`],
          ['Failures', `/projects/${project}/failures`],
        ]}
      >
        <Badge state={state} />
        <a className="button" href={client.urlOf('getBundle', { params: { id: bundle } })} download>
          Download bundle
        </a>
        {useRole().mayWrite && (
          <button
            disabled={update.isPending}
            onClick={() => update.mutate({ params: { id }, body: { state: isActive ? 'ignored' : 'open' } })}
          >
            {isActive ? 'Ignore' : 'Reopen'}
          </button>
        )}
      </Heading>
      <Trouble error={update.error} />
      <FailureStory
        key={failure.token}
        test={failure.test}
        failure={failure}
        command={`heddle replay ${location.origin}/failures/${id}`}
        sources={sourcesOf(bundle)}
      />
      <History failure={failure} />
    </>
  );
}

export default function FailureView({ id }: { id: string }) {
  return (
    <Loaded query={useAnswer('getFailure', { params: { id } })}>{(failure) => <Detail failure={failure} />}</Loaded>
  );
}
