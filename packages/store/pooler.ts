import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import type pg from 'pg';
import { HeddleError } from '../protocol/error.ts';
import { connect } from './database.ts';

const NOTICE_TIMEOUT_MS = 3000;

/**
 * Notifications, the migrator's lock and a connection's settings all need a session that lasts. A pooler that lends
 * a session for one transaction at a time shows itself by losing a notification.
 */
export async function requireSessions(url: string, client: pg.Client): Promise<void> {
  const { rows } = await client.query<{ pid: number }>('SELECT pg_backend_pid() AS pid');
  // A pooler makes up the process id that it gives a client.
  if (rows[0]!.pid === Reflect.get(client, 'processID')) return;
  const channel = `heddle_${randomUUID().replaceAll('-', '')}`;
  const sender = await connect(url);
  try {
    await client.query(`LISTEN ${channel}`);
    const heard = once(client, 'notification', { signal: AbortSignal.timeout(NOTICE_TIMEOUT_MS) }).catch(() => false);
    await sender.query(`NOTIFY ${channel}`);
    if (await heard) return;
  } finally {
    await sender.end();
  }
  throw new HeddleError(
    `DATABASE_URL leads to a pooler that does not keep sessions, at ${client.host}:${client.port}. Set "pool_mode = session" for this database in PgBouncer, or give the address of Postgres itself.`,
  );
}
