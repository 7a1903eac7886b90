// Cuts campaigns into jobs, counts their results, and starts nightlies and webhooks.
// It may not know the engine, and never runs users' code.
import { Counter } from 'prom-client';
import { ACTIVE_STATES, type Context, onWake, openProducer, type Part, repeat } from '../../packages/store/index.ts';
import { advanceCampaign } from './advance.ts';
import { expireFailures } from './failures/expiry.ts';
import { advanceOrigins } from './failures/origins.ts';
import { startHeartbeat } from './heartbeat.ts';
import { fireDueNightlies } from './nightlies.ts';
import { applyRetention } from './retention.ts';
import { deliverDue } from './webhooks/deliver.ts';

/** Every campaign gets a look this often, which also fills the queue again if it was lost. */
const SWEEP_MS = 1000;
const RETENTION_MS = 3_600_000;
const CAMPAIGNS_AT_ONCE = 4;
const BUSY_MS = 50;

/** Moves campaigns on, fires nightlies and sends webhooks. Any number of dispatchers may run: rows are their locks. */
export async function startDispatcher(context: Context): Promise<Part> {
  const { database, log } = context;
  const producer = await openProducer(context, log);
  const rounds = new Counter({
    name: 'heddle_advances_total',
    help: 'Looks at a campaign',
    labelNames: ['result'],
    registers: [context.metrics],
  });
  const due = new Set<string>();

  async function advanceAll(ids: string[]): Promise<void> {
    for (let id; (id = ids.shift());) {
      try {
        const { jobs, isBusy } = await advanceCampaign(context, id);
        if (isBusy) setTimeout(wake, BUSY_MS, id).unref();
        await producer.add(jobs);
        rounds.inc({ result: 'ok' });
      } catch (error) {
        rounds.inc({ result: 'error' });
        log.warn({ err: error, campaign: id }, 'Dispatching failed, and will be tried again');
      }
    }
  }

  const advancing = repeat('Dispatching', SWEEP_MS, log, async () => {
    const ids = [...due];
    due.clear();
    await Promise.all(Array.from({ length: CAMPAIGNS_AT_ONCE }, () => advanceAll(ids)));
  });
  function wake(id: string): void {
    due.add(id);
    advancing.wake();
  }
  const stopListening = await onWake(context.databaseUrl, wake);
  const loops = [
    advancing,
    await startHeartbeat(context),
    repeat('The sweep', SWEEP_MS, log, async () => {
      for (const { id } of await database.campaign.findMany({
        where: { state: { in: [...ACTIVE_STATES] } },
        select: { id: true },
      }))
        due.add(id);
      advancing.wake();
    }),
    repeat('Firing nightlies', SWEEP_MS, log, () => fireDueNightlies(context)),
    repeat('Sending webhooks', SWEEP_MS, log, () => deliverDue(context)),
    repeat('Looking for origins', SWEEP_MS, log, async () => producer.add(await advanceOrigins(context))),
    repeat('Expiring failures', RETENTION_MS, log, () => expireFailures(context)),
    repeat('Retention', RETENTION_MS, log, () => applyRetention(context)),
  ];
  return {
    async stop() {
      await Promise.all([stopListening(), ...loops.map((loop) => loop.stop())]);
      await producer.close();
    },
  };
}
