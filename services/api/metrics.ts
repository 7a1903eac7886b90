import type { FastifyInstance } from 'fastify';
import { Gauge, Histogram } from 'prom-client';
import { ACTIVE_STATES, type Context, heardLately } from '../../packages/store/index.ts';

/** Anyone may read the metrics, so none names a project. */
export function measureApi(app: FastifyInstance, { database, metrics }: Context): void {
  const registers = [metrics];
  const durations = new Histogram({
    name: 'heddle_http_request_seconds',
    help: 'Time to answer',
    labelNames: ['route', 'status'],
    registers,
  });
  app.addHook('onResponse', async (request, reply) => {
    durations.observe(
      { route: `${request.method} ${request.routeOptions.url ?? 'other'}`, status: reply.statusCode },
      reply.elapsedTime / 1000,
    );
  });

  function gauge(name: string, help: string, label: string, read: () => Promise<[string, number][]>): void {
    new Gauge({
      name,
      help,
      labelNames: [label],
      registers,
      async collect() {
        // While Postgres is away, the other metrics are the more needed.
        const values = await read().catch(() => []);
        this.reset();
        for (const [key, value] of values) this.set({ [label]: key }, value);
      },
    });
  }
  gauge('heddle_jobs_open', 'Jobs that are queued or under way', 'queue', async () =>
    (await database.job.groupBy({ by: 'queue', where: { doneAt: null }, _count: true })).map((row) => [
      row.queue,
      row._count,
    ]),
  );
  gauge('heddle_worker_slots', 'Slots of the workers that are up', 'pool', async () => {
    const where = { isStray: false, ...heardLately() };
    return (await database.worker.groupBy({ by: 'pool', where, _sum: { slots: true } })).map((row) => [
      row.pool,
      row._sum.slots!,
    ]);
  });
  gauge('heddle_campaigns', 'Campaigns that have not ended', 'state', () =>
    Promise.all(
      ACTIVE_STATES.map(
        async (state) => [state, await database.campaign.count({ where: { state } })] as [string, number],
      ),
    ),
  );
}
