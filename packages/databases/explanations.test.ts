import { beforeAll, describe, expect, test } from 'vitest';
import { reportsOf } from '../../testing/command.ts';
import { reportsOnPostgres, WITH_REDIS } from '../../testing/databases.ts';

const sidesOf = ({ trace }) => [1, 2].map((side) => trace.find((step) => step.side === side));
const firstFailures = (reports) =>
  Object.fromEntries(Object.entries(reports).map(([name, { failures }]) => [name, failures[0]]));
const anomaliesOf = (failures) =>
  Object.fromEntries(Object.entries(failures).map(([name, { conflict }]) => [name, conflict?.anomaly]));
const BOTH = `const both = (action, a, b) => Promise.all([action(a, 1), sleep(20).then(() => action(b, 2))]);`;

describe('Postgres', () => {
  const SCHEMA = `create table accounts (id int primary key, balance int, is_on_call bool);
    insert into accounts values (1, 0, true), (2, 0, true);
    create table tags (name text primary key);
    create table jobs (id int, name text); insert into jobs values (7, 'send mail');`;
  const SOURCE = `${BOTH}
    scenario('lost update', async (a, b) => {
      async function deposit(db) {
        const balance = await one(db, 'select balance from accounts where id = $1', [1]);
        await db.query('update "public"."accounts" set balance = $1 where "id" = 1', [balance + 1]);
      }
      await both(deposit, a, b);
      assert.equal(await one(a, 'select balance from accounts where id = 1'), 2);
    });
    scenario('lock let go too soon', async (a, b) => {
      await both(async (db) => {
        await db.query('begin');
        const balance = await one(db, 'select balance from accounts where id = 1 for update');
        await db.query('commit');
        await db.query('update accounts set balance = $1 where id = 1', [balance + 1]);
      }, a, b);
      assert.equal(await one(a, 'select balance from accounts where id = 1'), 2);
    });
    scenario('overdraft', async (a, b) => {
      async function withdraw(db) {
        if ((await one(db, 'select balance from accounts where id = 1')) >= 0) await db.query('update accounts set balance = balance - 1 where id = 1');
      }
      await both(withdraw, a, b);
      assert.equal(await one(a, 'select balance from accounts where id = 1'), -1);
    });
    scenario('twice the same tag', (a, b) => both(async (db) => {
      if ((await db.query("select from tags where name = 'x'")).rowCount === 0) await db.query("insert into tags values ('x')");
    }, a, b));
    scenario('nobody on call', async (a, b) => {
      async function leave(db, id) {
        await db.query('begin isolation level repeatable read');
        if ((await one(db, 'select count(*)::int from accounts where is_on_call')) > 1) await db.query('update accounts set is_on_call = false where id = $1', [id]);
        await db.query('commit');
      }
      await both(leave, a, b);
      assert.equal(await one(a, 'select count(*)::int from accounts where is_on_call'), 1);
    });
    scenario('crossed', (a, b) => both(async (db, id) => {
      await db.query('begin');
      for (const each of [id, 3 - id]) await db.query('update accounts set balance = 1 where id = $1', [each]);
      await db.query('commit');
    }, a, b));
    scenario('last write wins', async (a, b) => {
      await both((db, id) => db.query('update accounts set balance = $1 where id = 1', [id]), a, b);
      assert.equal(await one(a, 'select balance from accounts where id = 1'), 2);
    });
    scenario('unheard', async (a, b) => {
      let isHeard = false;
      a.on('notification', () => (isHeard = true));
      await Promise.all([a.query('listen orders'), sleep(20).then(() => b.query("select pg_notify('orders', '')"))]);
      await sleep(5000);
      assert.ok(isHeard);
    });
    scenario('queued', async (db) => {
      async function first() { await db.query('select 1'); }
      async function second() { await db.query('select 2'); } // second
      await Promise.all([first(), second()]);
      const { rows } = await db.query('select * from jobs for update skip locked');
      await db.query('delete from jobs where id = $1', [rows[0].id]);
      throw new Error('over');
    });`;
  let failures;

  beforeAll(async () => void (failures = firstFailures(await reportsOnPostgres(SCHEMA, SOURCE, ['--runs', '200']))));

  test('each anomaly has its name, and two blind writes have none', () => {
    expect(anomaliesOf(failures)).toEqual({
      'lost update': 'lost update',
      'lock let go too soon': 'lost update',
      overdraft: 'check then act',
      'twice the same tag': 'check then act',
      'nobody on call': 'write skew',
      crossed: 'lock-order deadlock',
      'last write wins': undefined,
      unheard: 'missed event',
      queued: undefined,
    });
  });

  test('the two steps are statements, with their row and their callers', () => {
    const failure = failures['lost update'];
    expect(failure.conflict.subject).toBe('accounts (id = 1)');
    expect(sidesOf(failure)).toMatchObject([
      {
        task: 'deposit() #2',
        to: 'Postgres',
        touched: 'read accounts (id = 1)',
        code: expect.stringContaining('db.query'),
      },
      { task: 'deposit()', to: 'Postgres', label: expect.stringMatching(/^UPDATE "public"."accounts"/) },
    ]);
  });

  test('a statement that its client has queued belongs to whoever asked, and a job has its own lane', () => {
    const stepOf = (start) => failures.queued.trace.find(({ label }) => label.startsWith(start));
    expect(stepOf('SELECT 2')).toMatchObject({ task: 'second()', code: expect.stringContaining('// second') });
    expect(stepOf('DELETE').task).toBe('job send mail');
  });
});

describe('Redis', () => {
  const SOURCE = `${WITH_REDIS} ${BOTH}
    scenario('lost update', async (a, b) => {
      await both(async (redis) => redis.multi().set('count', Number(await redis.get('count')) + 1).exec(), a, b);
      assert.equal(await a.get('count'), '2');
    });
    scenario('unheard', async (a, b) => {
      const [, hearers] = await Promise.all([a.subscribe('news'), sleep(20).then(() => b.publish('news', 'x'))]);
      assert.equal(hearers, 1);
    });`;

  test('commands are told by their keys and channels, and a queued one by its transaction', async () => {
    const failures = firstFailures(await reportsOf(SOURCE, ['--redis', '--runs', '200'], { packages: true }));
    expect(anomaliesOf(failures)).toEqual({ 'lost update': 'lost update', unheard: 'missed event' });
    expect(sidesOf(failures['lost update']).map(({ touched }) => touched)).toEqual([
      'read count',
      'set count, in "SET count 1"',
    ]);
  });

  test("a worker's job has its own lane", async () => {
    const source = `${WITH_REDIS}
      import { Queue, Worker } from 'bullmq';
      import { io } from 'heddle';
      test('job', async () => {
        const connection = { url: process.env.REDIS_URL };
        const worker = new Worker('mail', () => io('deliver'), { connection });
        await Promise.all([once(worker, 'completed'), new Queue('mail', { connection }).add('welcome', {})]);
        throw new Error('over');
      });`;
    const { job } = await reportsOf(source, ['--redis', '--runs', '1', '--time', '20s'], { packages: true });
    expect(job.failures[0].trace.find(({ label }) => label === 'deliver').task).toBe('job welcome');
  });
});
