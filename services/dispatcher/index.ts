import {
  ACTIVE_STATES,
  type Context,
  HEARTBEAT_MS,
  onWake,
  openProducer,
  type Part,
} from '../../packages/store/index.ts';
import { advanceCampaign } from './advance.ts';

/** Every campaign gets a look this often, which also fills the queue again if it was lost. */
const SWEEP_MS = 1000;

/** Moves campaigns on. Any number of dispatchers may run: a campaign's row is its lock. */
export async function startDispatcher(context: Context): Promise<Part> {
  const { database, log } = context;
  const producer = await openProducer(context, log);
  const due = new Set<string>();
  let slots = 1;
  let sweptAtMs = 0;
  let stopped = false;
  let wake = (): void => {};

  async function sweep(): Promise<void> {
    sweptAtMs = Date.now();
    await database.worker.deleteMany({ where: { seenAt: { lt: new Date(Date.now() - 3 * HEARTBEAT_MS) } } });
    slots = (await database.worker.aggregate({ _sum: { slots: true } }))._sum.slots ?? 1;
    const active = await database.campaign.findMany({
      where: { state: { in: [...ACTIVE_STATES] } },
      select: { id: true },
    });
    for (const { id } of active) due.add(id);
  }

  async function work(): Promise<void> {
    while (!stopped) {
      try {
        if (Date.now() - sweptAtMs >= SWEEP_MS) await sweep();
        for (const id of [...due]) {
          due.delete(id);
          await producer.add(await advanceCampaign(database, id, slots));
        }
      } catch (error) {
        log.warn({ err: error }, 'Dispatching failed, and will be tried again');
      }
      if (due.size > 0 || stopped) continue;
      await new Promise<void>((resolve) => {
        const timer = setTimeout(resolve, SWEEP_MS);
        wake = () => resolve(clearTimeout(timer));
      });
    }
  }

  const stopListening = await onWake(context.databaseUrl, (id) => {
    due.add(id);
    wake();
  });
  const working = work();
  return {
    async stop() {
      stopped = true;
      wake();
      await Promise.all([working, stopListening()]);
      await producer.close();
    },
  };
}
