// Each library loses an update in some order, and keeps it once it locks.
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddleJson, ROOT } from '../../testing/command.ts';
import { migration, NODE_TEST } from '../../testing/databases.ts';

/** Each gives `add(lock)`, which reads `n` and writes it back with one more, `read()` and `close()`. */
const CLIENTS = {
  pg: `import pg from 'pg';
    const db = new pg.Pool();
    const read = async () => (await db.query('select n from counters')).rows[0].n, close = () => db.end();
    async function add(lock) {
      const one = await db.connect();
      await one.query('begin');
      const { rows } = await one.query('select n from counters' + (lock ? ' for update' : ''));
      await one.query('update counters set n = $1', [rows[0].n + 1]);
      await one.query('commit');
      one.release();
    }`,
  'postgres.js': `import postgres from 'postgres';
    const db = postgres();
    const read = async () => (await db\`select n from counters\`)[0].n, close = () => db.end();
    const add = (lock) => db.begin(async (sql) => {
      const [{ n }] = await sql\`select n from counters \${lock ? sql\`for update\` : sql\`\`}\`;
      await sql\`update counters set n = \${n + 1}\`;
    });`,
  knex: `import knex from 'knex';
    const db = knex({ client: 'pg', connection: url });
    const read = async () => (await db('counters').first()).n, close = () => db.destroy();
    const add = (lock) => db.transaction(async (tx) => {
      const { n } = await (lock ? tx('counters').forUpdate() : tx('counters')).first();
      await tx('counters').update({ n: n + 1 });
    });`,
  drizzle: `import { drizzle } from 'drizzle-orm/node-postgres';
    import { integer, pgTable } from 'drizzle-orm/pg-core';
    const counters = pgTable('counters', { n: integer() }), db = drizzle(url);
    const read = async () => (await db.select().from(counters))[0].n, close = () => db.$client.end();
    const add = (lock) => db.transaction(async (tx) => {
      const query = tx.select().from(counters);
      const [{ n }] = await (lock ? query.for('update') : query);
      await tx.update(counters).set({ n: n + 1 });
    });`,
  kysely: `import { Kysely, PostgresDialect } from 'kysely';
    import pg from 'pg';
    const db = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool() }) });
    const read = async () => (await db.selectFrom('counters').selectAll().executeTakeFirst()).n, close = () => db.destroy();
    const add = (lock) => db.transaction().execute(async (tx) => {
      const { n } = await tx.selectFrom('counters').selectAll().$if(lock, (query) => query.forUpdate()).executeTakeFirst();
      await tx.updateTable('counters').set({ n: n + 1 }).execute();
    });`,
  typeorm: `import { DataSource, EntitySchema } from 'typeorm';
    const Counter = new EntitySchema({ name: 'counters', columns: { id: { type: 'int', primary: true }, n: { type: 'int' } } });
    const db = await new DataSource({ type: 'postgres', url, entities: [Counter] }).initialize();
    const read = async () => (await db.manager.findOneBy(Counter, { id: 1 })).n, close = () => db.destroy();
    const add = (lock) => db.transaction(async (tx) => {
      const { n } = await tx.findOne(Counter, { where: { id: 1 }, ...(lock && { lock: { mode: 'pessimistic_write' } }) });
      await tx.update(Counter, 1, { n: n + 1 });
    });`,
  sequelize: `import { DataTypes, Sequelize } from 'sequelize';
    const db = new Sequelize(url, { logging: false }), Counter = db.define('counter', { n: DataTypes.INTEGER }, { timestamps: false });
    const read = async () => (await Counter.findByPk(1)).n, close = () => db.close();
    const add = (lock) => db.transaction(async (transaction) => {
      const counter = await Counter.findByPk(1, { transaction, lock });
      await counter.update({ n: counter.n + 1 }, { transaction });
    });`,
  prisma: `import { PrismaPg } from '@prisma/adapter-pg';
    import { PrismaClient } from './generated/client.ts';
    const db = new PrismaClient({ adapter: new PrismaPg({ connectionString: url }) });
    const read = async () => (await db.counters.findFirst()).n, close = () => db.$disconnect();
    const add = (lock) => db.$transaction(async (tx) => {
      if (lock) await tx.$queryRaw\`select from counters for update\`;
      await tx.counters.updateMany({ data: { n: (await tx.counters.findFirst()).n + 1 } });
    });`,
  ioredis: `import Redis from 'ioredis';
    const db = new Redis();
    const read = async () => Number(await db.get('n')), close = () => db.quit();
    const add = async (lock) => (lock ? db.incr('n') : db.set('n', (await read()) + 1));`,
  'node-redis': `import { createClient } from 'redis';
    const db = await createClient().connect();
    const read = async () => Number(await db.get('n')), close = () => db.close();
    const add = async (lock) => (lock ? db.multi().incr('n').exec() : db.set('n', (await read()) + 1));`,
  bullmq: `import { Queue, Worker } from 'bullmq';
    import Redis from 'ioredis';
    const connection = new Redis({ maxRetriesPerRequest: null }), queue = new Queue('adding', { connection });
    const read = async () => Number(await connection.get('n'));
    const work = async ({ data }) => (data.lock ? connection.incr('n') : connection.set('n', (await read()) + 1));
    const worker = new Worker('adding', work, { connection, concurrency: 2 });
    const close = async () => { await worker.close(); await queue.close(); await connection.quit(); };
    const add = (lock) => new Promise((resolve) => {
      const jobId = 'job' + Math.random();
      worker.on('completed', ({ id }) => id === jobId && resolve());
      queue.add('one', { lock }, { jobId, delay: 20 });
    });`,
};

const TESTS = `
  for (const lock of [false, true]) test(lock ? 'locks' : 'races', async () => {
    await Promise.all([add(lock), sleep(10).then(() => add(lock))]);
    const n = await read();
    await close();
    assert.equal(n, 2, 'An update is lost');
  });`;

const PRISMA_SCHEMA = `generator client {\n provider = "prisma-client"\n output = "generated"\n}
  datasource db {\n provider = "postgresql"\n}\nmodel counters {\n id Int @id\n n Int\n}`;

test.each(Object.entries(CLIENTS))('%s runs as it is', async (name, source) => {
  const files = {
    'a.test.mjs': `${NODE_TEST}\nconst url = process.env.DATABASE_URL;\n${source}${TESTS}`,
    'migrate.mjs': migration('create table counters (id int primary key, n int); insert into counters values (1, 0)'),
    'schema.prisma': PRISMA_SCHEMA,
    'package.json': '{ "type": "module" }',
  };
  const cwd = folderWith(files, { packages: true });
  const env = { ...process.env, CHECKPOINT_DISABLE: '1', PRISMA_SCHEMA_ENGINE_BINARY: process.execPath };
  if (name === 'prisma')
    execFileSync(join(ROOT, 'node_modules/.bin/prisma'), ['generate'], { cwd, env, stdio: 'pipe' });
  const flags = /redis|bull/.test(name) ? ['--redis'] : ['--postgres', '--prepare', 'node migrate.mjs'];
  const { tests } = await heddleJson(['run', 'a.test.mjs', '--runs', '30', '--jobs', '1', ...flags], { cwd });
  expect(tests).toMatchObject([
    { failures: [{ cause: 'race', message: expect.stringContaining('An update is lost') }] },
    { failures: [], runs: 30 },
  ]);
  const [{ token, signature, trace }] = tests[0].failures;
  const writes = trace.filter(
    ({ kind, label }) => kind === 'effect' && /^(UPDATE|SET n) (?!.*after its wait)/.test(label),
  );
  expect(writes.map(({ site }) => site.file)).toEqual(['a.test.mjs', 'a.test.mjs']);
  expect((await heddleJson(['replay', 'a.test.mjs', token], { cwd })).tests[0].failures).toMatchObject([{ signature }]);
});
