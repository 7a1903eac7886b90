// Tells dispatchers at once that a campaign needs a look. They also look on a timer, so a lost
// notification costs only time.
import type pg from 'pg';
import { connect, type Transaction } from './database.ts';

const CHANNEL = 'heddle_campaign';
const RECONNECT_MS = 1000;

export async function wakeDispatchers(database: Transaction, campaignId: string): Promise<void> {
  await database.$executeRaw`SELECT pg_notify(${CHANNEL}, ${campaignId})`;
}

/** Listens until what it gives is called. */
export async function onWake(url: string, listener: (campaignId: string) => void): Promise<() => Promise<void>> {
  let client: pg.Client;
  let retry: NodeJS.Timeout | undefined;
  let stopped = false;

  function reconnect(): void {
    clearTimeout(retry);
    if (!stopped) retry = setTimeout(() => void listen().catch(reconnect), RECONNECT_MS);
  }

  async function listen(): Promise<void> {
    client = await connect(url);
    if (stopped) return client.end();
    client.on('notification', ({ payload }) => listener(payload!)).once('end', reconnect);
    await client.query(`LISTEN ${CHANNEL}`);
  }

  await listen();
  return () => {
    stopped = true;
    clearTimeout(retry);
    return client.end();
  };
}
