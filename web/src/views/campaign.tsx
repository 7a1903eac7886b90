import { useEffect, useState } from 'react';
import { Link, useSearchParams } from 'wouter';
import type { Campaign, CampaignProgress } from '../../../packages/protocol/index.ts';
import { client, queries, sourcesOf, useAnswer, useChange, useRole } from '../api.ts';
import { CoverageOfTests } from '../coverage/index.tsx';
import { Trend } from '../coverage/trend.tsx';
import { Badge, Facts } from '../parts/facts.tsx';
import { moment, number, titleOf } from '../parts/format.ts';
import { Heading, Tabs } from '../parts/heading.tsx';
import { Loaded, Trouble } from '../parts/loaded.tsx';
import { Results } from '../parts/results.tsx';
import { Switches } from '../parts/switches.tsx';

/** The reports are large, so they are asked for less often than progress arrives. */
const REPORTS_EVERY_MS = 2000;

function useProgress(campaign: Campaign): CampaignProgress {
  const { id, finishedAt } = campaign;
  const [progress, setProgress] = useState<CampaignProgress>();
  useEffect(() => {
    if (finishedAt !== null) return;
    const refresh = (): void => void queries.invalidateQueries({ queryKey: ['getCampaign'] }, { cancelRefetch: false });
    const events = new EventSource(client.urlOf('followCampaign', { params: { id } }));
    events.onmessage = ({ data }: MessageEvent<string>) => {
      const news = JSON.parse(data) as CampaignProgress;
      setProgress(news);
      if (news.finishedAt !== null) refresh();
    };
    const timer = setInterval(refresh, REPORTS_EVERY_MS);
    return () => {
      events.close();
      clearInterval(timer);
    };
  }, [id, finishedAt]);
  return finishedAt === null && progress !== undefined && progress.runs >= campaign.runs ? progress : campaign;
}

function Progress({ progress }: { progress: CampaignProgress }) {
  const { runs, options, spentSeconds, startedAt, finishedAt, testCount, testsDone, workers, pool, error } = progress;
  const seconds =
    startedAt === null
      ? 0
      : ((finishedAt === null ? Date.now() : Date.parse(finishedAt)) - Date.parse(startedAt)) / 1000;
  const share = Math.max(
    spentSeconds / (options.seconds ?? Infinity),
    testsDone / testCount || 0,
    runs / (options.runs * testCount) || 0,
  );
  return (
    <section className="card" aria-label="Progress">
      {finishedAt === null && <progress aria-label="Share of the budget that is spent" value={Math.min(1, share)} />}
      <Facts
        facts={{
          Runs: number(runs),
          'Runs a second': spentSeconds > 0 ? number(runs / spentSeconds) : '–',
          'Tests done': `${testsDone} of ${testCount}`,
          Failures: progress.failureCount,
          ...(finishedAt === null ? { 'Worker slots': workers } : { Took: `${number(seconds)} s` }),
          Budget:
            options.seconds === undefined
              ? options.strategy === 'dfs' && options.runs > 2 ** 50
                ? 'all schedules'
                : `${number(options.runs)} a test`
              : `${number(options.seconds)} s`,
        }}
      />
      <p className="dim">
        Started {moment(progress.createdAt)}
        {progress.nightly && ` by the nightly “${progress.nightly}”`}, with the strategy {options.strategy} from seed{' '}
        {number(options.seed)}, on the pool {pool}
        <Switches options={options} />.
      </p>
      {finishedAt === null && workers === 0 && <p className="notice">No worker of the pool {pool} is up.</p>}
      <Trouble error={error === null ? null : new Error(error)} />
    </section>
  );
}

function Detail({ campaign, tab }: { campaign: Campaign; tab: string | undefined }) {
  const { id, project, tests } = campaign;
  const progress = useProgress(campaign);
  const cancel = useChange('cancelCampaign');
  const [search, setSearch] = useSearchParams();
  const isRunning = progress.finishedAt === null;
  return (
    <>
      <Heading
        title={titleOf(campaign)}
        trail={[
          [project, `/projects/${project}`],
          ['Campaigns', `/projects/${project}/campaigns`],
        ]}
      >
        <Badge state={progress.state} />
        {useRole(project).mayWrite && isRunning && (
          <button disabled={cancel.isPending} onClick={() => cancel.mutate({ params: { id } })}>
            Cancel
          </button>
        )}
      </Heading>
      <Trouble error={cancel.error} />
      <Tabs
        links={[
          ['Results', `/campaigns/${id}`],
          ['Coverage', `/campaigns/${id}/coverage`],
        ]}
      />
      {tab === 'coverage' ? (
        <>
          <CoverageOfTests
            tests={tests}
            sources={sourcesOf(campaign.bundle)}
            test={search.get('test') ?? undefined}
            chooseTest={(test) => setSearch({ test }, { replace: true })}
          />
          <Trend campaign={campaign} />
        </>
      ) : (
        <>
          <Progress progress={progress} />
          {tests.length === 0 ? (
            <p className="notice">{isRunning ? 'Its tests have not been listed yet.' : 'It ran no test.'}</p>
          ) : (
            <Results
              tests={tests}
              isRunning={isRunning}
              renderFailure={(failure, text) => <Link href={`/failures/${failure.id}`}>{text}</Link>}
              renderNote={({ explanation }, text) => (
                <span className="dim">
                  {text}
                  <br />
                  {explanation}
                </span>
              )}
            />
          )}
        </>
      )}
    </>
  );
}

export default function CampaignView({ id, tab }: { id: string; tab?: string }) {
  return (
    <Loaded query={useAnswer('getCampaign', { params: { id } })}>
      {(campaign) => <Detail campaign={campaign} tab={tab} />}
    </Loaded>
  );
}
