// Takes jobs from the queue, has a sandbox do each, and stores the result once it is checked.
// It may not know how jobs are cut or counted, and runs users' code only in that sandbox.
import { HeddleError } from '../packages/protocol/error.ts';
import { consume, type Context, type Part, queueOf } from '../packages/store/index.ts';
import { startHeartbeat } from './heartbeat.ts';
import { Performer } from './performer.ts';
import { createSandbox } from './sandbox.ts';

/** Takes jobs from the queue, and does each in a sandbox. */
export async function startWorker(context: Context): Promise<Part> {
  const { config, log } = context;
  const sandbox = createSandbox(config.HEDDLE_MEMORY_MB, {
    memoryMb: config.HEDDLE_DATABASE_MEMORY_MB,
    diskMb: config.HEDDLE_DATABASE_DISK_MB,
  });
  const { weakness } = sandbox;
  if (weakness !== undefined && config.HEDDLE_REQUIRE_SANDBOX)
    throw new HeddleError(`HEDDLE_REQUIRE_SANDBOX is set, but ${weakness} Or unset the variable.`);
  if (weakness !== undefined)
    log.warn(`Uploaded code is kept from files, but not from the network or from other processes, since ${weakness}`);
  const heartbeat = await startHeartbeat(context);
  const performer = new Performer(sandbox, context);
  const consumers: (() => Promise<void>)[] = [];
  const stop = async (): Promise<void> => {
    await Promise.all([performer.stop(), ...consumers.map((close) => close())]);
    await heartbeat.stop();
  };
  const perform = (id: string): Promise<void> =>
    performer.perform(id).catch((error) => log.warn({ err: error }, 'A job failed, and will be handed out again'));
  try {
    for (const nightly of [false, true])
      consumers.push(
        await consume(context, queueOf({ pool: config.HEDDLE_POOL, nightly }), config.HEDDLE_WORKERS, perform, log),
      );
  } catch (error) {
    await stop();
    throw error;
  }
  return { stop };
}
