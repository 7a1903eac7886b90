import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { HeddleError } from '../packages/protocol/error.ts';
import { type Context, heardLately, HEARTBEAT_MS, identifyQueue, type Part, repeat } from '../packages/store/index.ts';

const LOOK_AGAIN_MS = 250;

/**
 * Tells dispatchers of this worker's slots, for as long as it listens to the queue that one of them fills. Throws if
 * it does not at the start.
 */
export async function startHeartbeat(context: Context): Promise<Part> {
  const { config, database, log, trouble } = context;
  const queue = await identifyQueue(context, log);
  const id = randomUUID();
  let doubt: { queueId: string; beats: Set<number> } | undefined;

  /** A dispatcher may have died, or not have noticed a flush yet. So a difference counts once one of them has repeated it. */
  async function compareQueues(): Promise<string | undefined> {
    const queueId = await queue.read();
    const dispatchers = await database.dispatcher.findMany({ where: heardLately() });
    if (dispatchers.length === 0 || dispatchers.some((each) => each.queueId === queueId)) return (doubt = undefined);
    if (doubt?.queueId !== queueId)
      doubt = { queueId, beats: new Set(dispatchers.map(({ seenAt }) => seenAt.getTime())) };
    const other = dispatchers.find(({ seenAt }) => !doubt!.beats.has(seenAt.getTime()));
    return (
      other &&
      `This worker's queue is in ${queue.name}, but the dispatchers fill another, in ${other.queueName}. Give all the same REDIS_URL.`
    );
  }

  async function beat(): Promise<void> {
    // While Redis is away, nothing new is known.
    const reason = await compareQueues().catch(() => trouble.reason);
    if (reason !== undefined && trouble.reason === undefined) log.error(reason);
    trouble.reason = reason;
    const state = {
      pool: config.HEDDLE_POOL,
      slots: config.HEDDLE_WORKERS,
      isStray: reason !== undefined,
      seenAt: new Date(),
    };
    await database.worker.deleteMany({ where: { seenAt: { lt: new Date(Date.now() - 10 * HEARTBEAT_MS) } } });
    await database.worker.upsert({ where: { id }, create: { id, ...state }, update: state });
  }

  try {
    for (let reason = await compareQueues(); doubt !== undefined; reason = await compareQueues()) {
      if (reason !== undefined) throw new HeddleError(reason);
      await sleep(LOOK_AGAIN_MS);
    }
    await beat();
  } catch (error) {
    queue.close();
    throw error;
  }
  const beating = repeat('The heartbeat', HEARTBEAT_MS, log, beat);
  return {
    async stop() {
      await beating.stop();
      queue.close();
      await database.worker.deleteMany({ where: { id } });
    },
  };
}
