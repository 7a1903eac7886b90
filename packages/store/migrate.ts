import { createHash, randomUUID } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { runMigrations } from 'bullmq';
import type pg from 'pg';
import { HeddleError } from '../protocol/error.ts';
import { connect } from './database.ts';
import { requireSessions } from './pooler.ts';

/** The lock and the table are those of Prisma's own migrator, whose command is too large to ship. */
const LOCK = 72707369;
const HISTORY = `CREATE TABLE IF NOT EXISTS _prisma_migrations (
  id varchar(36) PRIMARY KEY, checksum varchar(64) NOT NULL, finished_at timestamptz,
  migration_name varchar(255) NOT NULL, logs text, rolled_back_at timestamptz,
  started_at timestamptz NOT NULL DEFAULT now(), applied_steps_count integer NOT NULL DEFAULT 0)`;

/** The build puts the migrations beside every chunk. */
const FOLDER = new URL('migrations/', import.meta.url);

async function pendingMigrations(client: pg.Client): Promise<string[]> {
  const known = readdirSync(FOLDER)
    .filter((name) => /^\d/.test(name))
    .sort();
  const history = await client.query<{ found: boolean }>(
    "SELECT to_regclass('_prisma_migrations') IS NOT NULL AS found",
  );
  if (!history.rows[0]!.found) return known;
  const { rows } = await client.query<{ name: string }>('SELECT migration_name AS name FROM _prisma_migrations');
  const applied = rows.map(({ name }) => name);
  const newer = applied.find((name) => !known.includes(name));
  if (newer !== undefined)
    throw new HeddleError(`The database has the migration ${newer}, which is newer than this Heddle. Upgrade Heddle.`);
  return known.filter((name) => !applied.includes(name));
}

/** Brings the database up to date, and gives the names of the migrations that this took. Safe to run twice at once. */
export async function migrate(url: string): Promise<string[]> {
  const client = await connect(url);
  try {
    await requireSessions(url, client);
    await client.query('SELECT pg_advisory_lock($1)', [LOCK]);
    const pending = await pendingMigrations(client);
    await client.query(HISTORY);
    for (const name of pending) {
      const sql = readFileSync(new URL(`${name}/migration.sql`, FOLDER), 'utf8');
      await client.query('BEGIN');
      await client.query(sql);
      await client.query(
        'INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count) VALUES ($1, $2, $3, now(), 1)',
        [randomUUID(), createHash('sha256').update(sql).digest('hex'), name],
      );
      await client.query('COMMIT');
    }
    await runMigrations(client);
    return pending;
  } finally {
    await client.end();
  }
}

export async function requireMigrated(url: string): Promise<void> {
  const client = await connect(url);
  try {
    await requireSessions(url, client);
    if ((await pendingMigrations(client)).length > 0)
      throw new HeddleError('The database is not up to date. Run "heddle migrate" first.');
  } finally {
    await client.end();
  }
}
