import { Histogram } from 'prom-client';
import { kindsIn } from '../packages/protocol/databases.ts';
import { HeddleError } from '../packages/protocol/error.ts';
import type { SearchOptions, TestEntry } from '../packages/protocol/index.ts';
import {
  type Context,
  fromJson,
  type Part,
  repeat,
  type rows,
  toJson,
  wakeDispatchers,
} from '../packages/store/index.ts';
import { PERFORMERS } from './jobs/index.ts';
import { refusalOf, type Work } from './jobs/work.ts';
import type { Sandbox } from './sandbox.ts';
import { Slots } from './slots.ts';
import { Stopwatch } from './stopwatch.ts';

/** A job that has been started this often without an answer is given up. */
const MAX_ATTEMPTS = 10;
const LOOK_MS = 1000;
/** A younger job is left to end by itself, which keeps its process warm. */
const MIN_ABANDONED_MS = 2000;

type Job = rows.Job & { campaign: rows.Campaign; test: Pick<rows.CampaignTest, 'entry'> | null };

/** Does jobs and stores their results. It gives up those that are no longer wanted, as when a campaign is cancelled. */
export class Performer implements Part {
  private readonly slots: Slots;
  private readonly running = new Set<{ id: string; startMs: number; wanted: AbortController }>();
  private readonly watching: Part;
  private readonly durations: Histogram;
  private isStopped = false;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly context: Context,
  ) {
    this.slots = new Slots(sandbox.launch, context);
    this.watching = repeat('Looking for cancelled jobs', LOOK_MS, context.log, () => this.abandonUnwanted());
    this.durations = new Histogram({
      name: 'heddle_job_seconds',
      help: 'Time that jobs took',
      labelNames: ['kind', 'result'],
      registers: [context.metrics],
    });
  }

  async perform(id: string): Promise<void> {
    const { database } = this.context;
    const open = { id, doneAt: null };
    const [job] = await database.job.updateManyAndReturn({
      where: open,
      data: { attempts: { increment: 1 } },
      include: { campaign: true, test: { select: { entry: true } } },
    });
    if (job === undefined) return;
    const measured = this.durations.startTimer({ kind: job.kind });
    const running = { id, startMs: performance.now(), wanted: new AbortController() };
    const { signal } = running.wanted;
    const work = this.workOf(job, signal);
    this.running.add(running);
    let result;
    try {
      if (job.attempts > MAX_ATTEMPTS)
        throw new HeddleError(`${MAX_ATTEMPTS} workers failed at this job. Their logs have the cause.`);
      result = { output: toJson(await PERFORMERS[job.kind](fromJson<never>(job.input), work)) };
    } catch (error) {
      if (signal.aborted) return void measured({ result: 'abandoned' });
      result = { error: refusalOf(error) };
    } finally {
      this.running.delete(running);
    }
    // What a worker that is being stopped saw of its sandbox says nothing about the test.
    if (this.isStopped) return;
    measured({ result: 'error' in result ? 'error' : 'ok' });
    await database.job.updateMany({
      where: open,
      data: { ...result, seconds: work.stopwatch.seconds, doneAt: new Date() },
    });
    await wakeDispatchers(database, job.campaignId);
  }

  async stop(): Promise<void> {
    this.isStopped = true;
    for (const { wanted } of this.running) wanted.abort();
    await Promise.all([this.watching.stop(), this.slots.close()]);
  }

  private workOf({ campaign, test, originId }: Job, signal: AbortSignal): Work {
    const options = fromJson<SearchOptions>(campaign.options);
    const order = { options, signal, bundleId: campaign.bundleId, isNightly: (campaign.nightly ?? originId) !== null };
    const stopwatch = new Stopwatch();
    return {
      campaign,
      options,
      stopwatch,
      database: this.context.database,
      test: fromJson<TestEntry>(test?.entry ?? null),
      inSlot: (use, changes) =>
        this.slots.use({ ...order, ...changes }, (supervisor, bundle) => {
          for (const kind of new Set([options, bundle.databases?.options ?? {}].flatMap(kindsIn))) {
            const obstacle = this.sandbox.databases().obstacleTo(kind);
            if (obstacle !== undefined) throw new HeddleError(obstacle);
          }
          return stopwatch.time(() => use(supervisor, bundle));
        }),
    };
  }

  private async abandonUnwanted(): Promise<void> {
    const old = [...this.running].filter(({ startMs }) => performance.now() - startMs > MIN_ABANDONED_MS);
    if (old.length === 0) return;
    const where = { id: { in: old.map(({ id }) => id) }, doneAt: null };
    const open = await this.context.database.job.findMany({ where, select: { id: true } });
    for (const { id, wanted } of old) if (!open.some((job) => job.id === id)) wanted.abort();
  }
}
