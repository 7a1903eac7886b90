// For tests whose runs get real database servers.
import { dirname } from 'node:path';
import { postgresPrograms } from '../packages/databases/postgres/programs.ts';
import { reportsOf } from './command.ts';

/** One server of each major version that this machine has. */
export const POSTGRES_VERSIONS = [
  ...new Map([...postgresPrograms()].map((program) => [program.major, program])).values(),
];

/** The variables under which Heddle takes this server. */
export const preferring = ({ path }) => ({ PATH: `${dirname(path)}:${process.env.PATH}` });

export const NODE_TEST = `
  import assert from 'node:assert/strict';
  import { once } from 'node:events';
  import { test } from 'node:test';
  import { setTimeout as sleep } from 'node:timers/promises';`;

/** `scenario` declares a test that is given as many connected clients as its function takes. */
export const WITH_PG = `${NODE_TEST}
  import pg from 'pg';
  const one = async (db, sql, values) => Object.values((await db.query(sql, values)).rows[0])[0];
  const codeOf = (promise) => promise.then(() => 'ok', (error) => error.code);
  async function open(settings) {
    const db = new pg.Client(settings).on('error', () => {});
    await db.connect();
    return db;
  }
  const scenario = (name, body) => test(name, async () => {
    const clients = [];
    while (clients.length < body.length) clients.push(await open());
    await body(...clients).finally(() => Promise.all(clients.map((db) => db.end())));
  });`;

export const WITH_REDIS = `${NODE_TEST}
  import Redis from 'ioredis';
  const scenario = (name, body) => test(name, async () => {
    const clients = Array.from({ length: body.length }, () => new Redis(process.env.REDIS_URL));
    await Promise.all(clients.map((client) => client.ping()));
    await body(...clients).finally(() => clients.forEach((client) => client.disconnect()));
  });`;

/** A program for `--prepare` that runs SQL. */
export const migration = (sql) => `
  import pg from 'pg';
  const db = new pg.Client(process.env.DATABASE_URL);
  await db.connect();
  await db.query(${JSON.stringify(sql)});
  await db.end();`;

/** Explores a file on Postgres, from the state that `sql` makes. */
export function reportsOnPostgres(sql, source, flags, env) {
  const all = ['--postgres', '--prepare', 'node migrate.mjs', ...flags];
  return reportsOf(WITH_PG + source, all, { packages: true, files: { 'migrate.mjs': migration(sql) }, env });
}
