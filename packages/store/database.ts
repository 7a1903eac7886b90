import { setFlagsFromString } from 'node:v8';
import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { codeOf, HeddleError, messageOf } from '../protocol/error.ts';
import { type Prisma, PrismaClient } from './generated/client.ts';

export const CONNECT_TIMEOUT_MS = 5000;
const POOL_SIZE = 10;
const STATEMENT_TIMEOUT_MS = 60_000;
/** A process that freezes in a transaction loses its locks after so long. */
const IDLE_TIMEOUT_MS = 10_000;

/** Prisma's compiler is WebAssembly. By default V8 optimizes much of it at once, for over a second, though little stays hot. */
const WASM_FLAG = '--wasm-tiering-budget=200000000';

export type Database = PrismaClient;
export type Transaction = Prisma.TransactionClient;

/** The settings are made on each connection, since a pooler refuses them as start-up parameters. */
export function poolConfigOf(url: string, max: number, settings: Record<string, string | number>): pg.PoolConfig {
  const all = { ...settings, idle_in_transaction_session_timeout: IDLE_TIMEOUT_MS };
  const sql = Object.entries(all).map(([name, value]) => `SET ${name} = '${value}';`);
  return {
    connectionString: url,
    max,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- The pool waits for it, whatever its types say.
    onConnect: (client) => client.query(sql.join(' ')),
  };
}

export function openDatabase(url: string): Database {
  setFlagsFromString(WASM_FLAG);
  // Prisma sends times without their zone.
  const adapter = new PrismaPg(
    poolConfigOf(url, POOL_SIZE, { statement_timeout: STATEMENT_TIMEOUT_MS, TimeZone: 'UTC' }),
  );
  // Prisma's own limits, 2 s to start and 5 s to finish, are too short for a campaign of thousands of tests.
  return new PrismaClient({ adapter, transactionOptions: { maxWait: 10_000, timeout: STATEMENT_TIMEOUT_MS } });
}

/** One connection of its own, for what needs a session: locks and notifications. */
export async function connect(url: string): Promise<pg.Client> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: CONNECT_TIMEOUT_MS, keepAlive: true });
  // A lost connection also rejects its queries and emits 'end'.
  client.on('error', () => {});
  try {
    await client.connect();
    return client;
  } catch (error) {
    const reason = messageOf(error) || codeOf(error);
    throw new HeddleError(
      `Cannot use Postgres at ${client.host}:${client.port} (${reason}). Check that it runs, and DATABASE_URL.`,
    );
  }
}

/**
 * A typed value as Prisma takes it for a Json column. Prisma would copy a bare value element by element, at a
 * cost of tens of milliseconds for a sketch, but takes what `toJSON` gives as it is.
 */
export function toJson(value: object): Prisma.InputJsonValue {
  return { toJSON: () => value };
}

/** The value of a Json column. Only checked values are ever written, so it is not checked again. */
export function fromJson<T>(value: Prisma.JsonValue): T {
  return value as T;
}
