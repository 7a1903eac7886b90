// Takes jobs from the queue, has a sandbox do each, and stores the result once it is checked.
// It may not know how jobs are cut or counted, and runs users' code only in that sandbox.
import { randomUUID } from 'node:crypto';
import { Histogram } from 'prom-client';
import { kindsIn } from '../packages/protocol/databases.ts';
import { HeddleError } from '../packages/protocol/error.ts';
import type { SearchOptions, TestEntry } from '../packages/protocol/index.ts';
import { MAX_MESSAGE_LENGTH } from '../packages/protocol/limits.ts';
import { storable } from '../packages/protocol/text.ts';
import {
  consume,
  type Context,
  fromJson,
  HEARTBEAT_MS,
  type Part,
  queueOf,
  toJson,
  wakeDispatchers,
} from '../packages/store/index.ts';
import { PERFORMERS } from './jobs.ts';
import { createSandbox } from './sandbox.ts';
import { Slots } from './slots.ts';

/** A job that has been started this often without an answer is given up. */
const MAX_ATTEMPTS = 10;

/** Takes jobs from the queue, and does each in a sandbox. */
export async function startWorker(context: Context): Promise<Part> {
  const { config, database, log } = context;
  const { launch, weakness, databases } = createSandbox(config.HEDDLE_MEMORY_MB, {
    memoryMb: config.HEDDLE_DATABASE_MEMORY_MB,
    diskMb: config.HEDDLE_DATABASE_DISK_MB,
  });
  if (weakness !== undefined && config.HEDDLE_REQUIRE_SANDBOX) {
    throw new HeddleError(
      `HEDDLE_REQUIRE_SANDBOX is set, but ${weakness}. Install it and allow user namespaces, or unset the variable.`,
    );
  }
  if (weakness !== undefined)
    log.warn(`Uploaded code is kept from files, but not from the network or from other processes, since ${weakness}.`);
  const slots = new Slots(launch, context);
  const durations = new Histogram({
    name: 'heddle_job_seconds',
    help: 'Time that jobs took',
    labelNames: ['kind', 'result'],
    registers: [context.metrics],
  });
  let stopped = false;

  async function perform(id: string): Promise<void> {
    const open = { id, doneAt: null };
    const [job] = await database.job.updateManyAndReturn({
      where: open,
      data: { attempts: { increment: 1 } },
      include: { campaign: true, test: { select: { entry: true } } },
    });
    if (job === undefined) return;
    const { bundleId, options, grep, nightly } = job.campaign;
    const order = { bundleId, options: fromJson<SearchOptions>(options), isNightly: nightly !== null };
    const measured = durations.startTimer({ kind: job.kind });
    const test = fromJson<TestEntry>(job.test?.entry ?? null);
    let result;
    try {
      if (job.attempts > MAX_ATTEMPTS)
        throw new HeddleError(`${MAX_ATTEMPTS} workers failed at this job. Their logs have the cause.`);
      const output = await slots.use<object>(order, async (supervisor, bundle) => {
        for (const kind of new Set([order.options, bundle.databases?.options ?? {}].flatMap(kindsIn))) {
          const obstacle = databases().obstacleTo(kind);
          if (obstacle !== undefined) throw new HeddleError(obstacle);
        }
        return PERFORMERS[job.kind](fromJson<never>(job.input), { supervisor, bundle, test, grep: grep ?? undefined });
      });
      result = { output: toJson(output) };
    } catch (error) {
      if (!(error instanceof HeddleError)) throw error;
      result = { error: storable(error.message, MAX_MESSAGE_LENGTH) };
    }
    // What a worker that is being stopped saw of its sandbox says nothing about the test.
    if (stopped) return;
    measured({ result: 'error' in result ? 'error' : 'ok' });
    await database.job.updateMany({ where: open, data: { ...result, doneAt: new Date() } });
    await wakeDispatchers(database, job.campaignId);
  }

  const id = randomUUID();
  const beat = async (): Promise<void> => {
    const state = { pool: config.HEDDLE_POOL, slots: config.HEDDLE_WORKERS, seenAt: new Date() };
    await database.worker.deleteMany({ where: { seenAt: { lt: new Date(Date.now() - 10 * HEARTBEAT_MS) } } });
    await database.worker.upsert({ where: { id }, create: { id, ...state }, update: state });
  };
  const complain = (error: unknown): void => log.warn({ err: error }, 'A job failed, and will be handed out again');
  const consumers: (() => Promise<void>)[] = [];
  try {
    await beat();
    for (const nightly of [false, true]) {
      consumers.push(
        await consume(
          context,
          queueOf({ pool: config.HEDDLE_POOL, nightly }),
          config.HEDDLE_WORKERS,
          (job) => perform(job).catch(complain),
          log,
        ),
      );
    }
  } catch (error) {
    await slots.close();
    throw error;
  }
  const heartbeat = setInterval(
    () => void beat().catch((error) => log.warn({ err: error }, 'Postgres is out of reach')),
    HEARTBEAT_MS,
  );
  return {
    async stop() {
      stopped = true;
      clearInterval(heartbeat);
      await Promise.all([...consumers.map((stop) => stop()), slots.close()]);
      await database.worker.deleteMany({ where: { id } });
    },
  };
}
