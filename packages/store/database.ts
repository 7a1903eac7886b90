import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { codeOf, HeddleError, messageOf } from '../protocol/error.ts';
import { type Prisma, PrismaClient } from './generated/client.ts';

export const CONNECT_TIMEOUT_MS = 5000;
const POOL_SIZE = 10;
const STATEMENT_TIMEOUT_MS = 60_000;

export type Database = PrismaClient;
export type Transaction = Prisma.TransactionClient;

export function openDatabase(url: string): Database {
  const adapter = new PrismaPg({
    connectionString: url,
    max: POOL_SIZE,
    connectionTimeoutMillis: CONNECT_TIMEOUT_MS,
    statement_timeout: STATEMENT_TIMEOUT_MS,
    // Prisma sends times without their zone.
    options: '-c TimeZone=UTC',
  });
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
