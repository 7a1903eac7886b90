import { randomUUID } from 'node:crypto';
import {
  type Context,
  heardLately,
  HEARTBEAT_MS,
  identifyQueue,
  type Part,
  repeat,
} from '../../packages/store/index.ts';

/** Tells workers which queue this dispatcher fills, and complains of those that listen to another. */
export async function startHeartbeat(context: Context): Promise<Part> {
  const { database, log } = context;
  const queue = await identifyQueue(context, log);
  const id = randomUUID();
  let strays = 0;
  async function beat(): Promise<void> {
    const state = { queueId: await queue.read(), queueName: queue.name, seenAt: new Date() };
    await database.dispatcher.deleteMany({ where: { seenAt: { lt: new Date(Date.now() - 10 * HEARTBEAT_MS) } } });
    await database.dispatcher.upsert({ where: { id }, create: { id, ...state }, update: state });
    const count = await database.worker.count({ where: { isStray: true, ...heardLately() } });
    if (count > strays)
      log.error(
        { workers: count },
        `Workers get no jobs, since their queue is not in ${queue.name}. Give all the same REDIS_URL.`,
      );
    strays = count;
  }
  await beat().catch((error: unknown) => (queue.close(), Promise.reject(error as Error)));
  const beating = repeat('The heartbeat', HEARTBEAT_MS, log, beat);
  return {
    async stop() {
      await beating.stop();
      queue.close();
      await database.dispatcher.deleteMany({ where: { id } });
    },
  };
}
