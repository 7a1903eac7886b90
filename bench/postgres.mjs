// A test of two requests of five statements each, with its server on the same one core: under Heddle, and in a warm
// loop on a plain server with a truncate between runs.
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { findPostgres } from '../scripts/find-programs.mjs';
import { CLI, onOneCore, printTable, sideBySide, whole } from './measure.mjs';

const SECONDS = Number(process.argv[2] ?? 15);
const FOLDER = mkdtempSync(join(tmpdir(), 'heddle-bench-'));

const SEED = "INSERT INTO items VALUES ('lamp', 2)";
const SCHEMA = `CREATE TABLE items (name text PRIMARY KEY, stock int NOT NULL);
  CREATE TABLE orders (id serial PRIMARY KEY, item text REFERENCES items, customer text); ${SEED}`;

const FILES = {
  'shop.mjs': `import assert from 'node:assert';
    import pg from 'pg';
    async function order(pool, customer) {
      const db = await pool.connect();
      await db.query('BEGIN');
      const { rows } = await db.query('SELECT stock FROM items WHERE name = $1 FOR UPDATE', ['lamp']);
      await db.query('UPDATE items SET stock = $1 WHERE name = $2', [rows[0].stock - 1, 'lamp']);
      await db.query('INSERT INTO orders (item, customer) VALUES ($1, $2)', ['lamp', customer]);
      await db.query('COMMIT');
      db.release();
      return rows[0].stock;
    }
    export async function twoOrders(given) {
      const pool = given ?? new pg.Pool();
      assert.deepEqual((await Promise.all([order(pool, 'a'), order(pool, 'b')])).sort(), [1, 2]);
      if (!given) await pool.end();
    }`,
  'migrate.mjs': `import pg from 'pg'; const pool = new pg.Pool(); await pool.query(${JSON.stringify(SCHEMA)}); await pool.end();`,
  'shop.test.mjs': `import { test } from 'node:test';
    import { twoOrders } from './shop.mjs';
    test('two orders', () => twoOrders());`,
  'pooled.test.mjs': `import { after, test } from 'node:test';
    import pg from 'pg';
    import { twoOrders } from './shop.mjs';
    const pool = new pg.Pool();
    after(() => pool.end());
    test('two orders', () => twoOrders(pool));`,
  // It keeps its modules from run to run. Given an argument, it also keeps the test's connections.
  'loop.mjs': `import pg from 'pg';
    import { twoOrders } from './shop.mjs';
    const pool = new pg.Pool();
    let runs = 0;
    for (const endMs = performance.now() + ${SECONDS * 1000}; performance.now() < endMs; runs++) {
      await pool.query(${JSON.stringify(`TRUNCATE items, orders RESTART IDENTITY; ${SEED}`)});
      await twoOrders(process.argv[2] && pool);
    }
    console.log(runs / ${SECONDS});
    await pool.end();`,
};

const bin = findPostgres();
if (bin === undefined)
  throw new Error('This benchmark needs a Postgres from Debian\'s packages. Run "npm test" first.');
symlinkSync(resolve('node_modules'), join(FOLDER, 'node_modules'));
for (const [name, text] of Object.entries(FILES)) writeFileSync(join(FOLDER, name), text);

// The plain server has the same advantages as Heddle's: its files are in memory, and it does not wait for a disk.
const cwd = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'heddle-bench-'));
const account = process.getuid() === 0 ? { cwd, uid: 65534, gid: 65534 } : { cwd };
if (account.uid) chownSync(cwd, account.uid, account.gid);
execFileSync(join(bin, 'initdb'), ['-D', 'data', '-U', 'postgres', '-A', 'trust', '--no-sync'], account);
const pinned = spawnSync('taskset', ['-c', '0', 'true']).status === 0 ? ['taskset', '-c', '0'] : [];
const settings = ['fsync=off', 'full_page_writes=off', 'shared_buffers=32MB', 'listen_addresses='].flatMap((each) => [
  '-c',
  each,
]);
const [command, ...args] = [...pinned, join(bin, 'postgres'), '-D', 'data', '-k', cwd, ...settings];
const server = spawn(command, args, { ...account, stdio: 'ignore' });
try {
  const env = { PATH: `${bin}:${process.env.PATH}`, PGHOST: cwd, PGUSER: 'postgres' };
  const node = (...words) => onOneCore(process.execPath, words, { cwd: FOLDER, env });
  while (server.exitCode === null && spawnSync(join(bin, 'pg_isready'), { env }).status !== 0);
  node('migrate.mjs');
  const flags = ['--postgres', '--prepare', 'node migrate.mjs', '--jobs', '1', '--time', `${SECONDS + 4}s`, '--json'];
  const underHeddle = (file) => () => {
    const [{ runs, seconds, failures, refused }] = JSON.parse(node(CLI, 'run', file, ...flags)).tests;
    if (refused ?? failures[0]) throw new Error(refused ?? failures[0].message);
    return runs / seconds;
  };
  const rates = await sideBySide(
    {
      heddle: underHeddle('shop.test.mjs'),
      loop: () => Number(node('loop.mjs')),
      pooledHeddle: underHeddle('pooled.test.mjs'),
      pooledLoop: () => Number(node('loop.mjs', 'pooled')),
    },
    3,
  );
  const rowOf = (name, heddle, loop) => [name, whole(heddle), whole(loop), (heddle / loop).toFixed(2)];
  printTable(
    ['Two requests of five statements', 'Heddle', 'Warm loop', 'Ratio'],
    [
      rowOf('The test opens and ends its pool', rates.heddle, rates.loop),
      rowOf('The file has one pool', rates.pooledHeddle, rates.pooledLoop),
    ],
  );
} finally {
  server.kill('SIGINT');
  await once(server, 'exit');
  for (const folder of [cwd, FOLDER]) rmSync(folder, { recursive: true });
}
