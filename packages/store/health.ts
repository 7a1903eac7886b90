import type { Context } from './context.ts';

export interface Probed {
  status: number;
  type: string;
  body: string;
}

const json = (ok: boolean, detail?: string): Probed => ({
  status: ok ? 200 : 503,
  type: 'application/json',
  body: JSON.stringify({ ok, detail }),
});

/** What every part of the service answers to those who watch it, by path. */
export function probesOf({ database, metrics, trouble }: Context): Record<string, () => Promise<Probed>> {
  return {
    '/healthz': () => Promise.resolve(json(true)),
    '/readyz': () =>
      database.$executeRaw`SELECT 1`.then(
        () => json(trouble.reason === undefined, trouble.reason),
        () => json(false, 'Postgres is out of reach.'),
      ),
    '/metrics': async () => ({ status: 200, type: metrics.contentType, body: await metrics.metrics() }),
  };
}
