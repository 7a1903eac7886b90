// A failure's page, with one file for each of its parts.
// It may know the service only through the typed client.
import { useQuery } from '@tanstack/react-query';
import type { FailureDetail } from '../../../../packages/protocol/index.ts';
import { client, sourcesOf, useChange, useRole } from '../../api.ts';
import { FailureStory } from '../../failure/story.tsx';
import { Badge } from '../../parts/facts.tsx';
import { Heading } from '../../parts/heading.tsx';
import { Loaded, Trouble } from '../../parts/loaded.tsx';
import { Comments } from './comments.tsx';
import { History } from './history.tsx';
import { Triage } from './triage.tsx';

const SEARCHING_REFRESH_MS = 2000;

function Detail({ failure }: { failure: FailureDetail }) {
  const { id, project, state, bundle } = failure;
  const update = useChange('updateFailure');
  const { mayWrite } = useRole(project);
  const moves =
    state === 'open' || state === 'regressed'
      ? ({ Resolve: 'fixed', Ignore: 'ignored' } as const)
      : ({ Reopen: 'open' } as const);
  return (
    <>
      <Heading
        title={failure.folder + failure.test}
        trail={[
          [project, `/projects/${project}`],
          ['Failures', `/projects/${project}/failures`],
        ]}
      >
        <Badge state={state} />
        <a className="button" href={client.urlOf('getBundle', { params: { id: bundle } })} download>
          Download bundle
        </a>
        {mayWrite &&
          Object.entries(moves).map(([word, state]) => (
            <button
              key={word}
              disabled={update.isPending}
              onClick={() => update.mutate({ params: { id }, body: { state } })}
            >
              {word}
            </button>
          ))}
      </Heading>
      <Trouble error={update.error} />
      <FailureStory
        key={failure.token}
        test={failure.test}
        failure={failure}
        command={`heddle replay ${client.server}/failures/${id}`}
        sources={sourcesOf(bundle)}
      />
      <Triage failure={failure} />
      <Comments failure={failure} />
      <History failure={failure} />
    </>
  );
}

export default function FailureView({ id }: { id: string }) {
  const query = useQuery({
    queryKey: ['getFailure', id],
    queryFn: () => client.call('getFailure', { params: { id } }),
    refetchInterval: ({ state }) => state.data?.origin?.state === 'searching' && SEARCHING_REFRESH_MS,
  });
  return <Loaded query={query}>{(failure) => <Detail failure={failure} />}</Loaded>;
}
