import { expect, test } from 'vitest';
import { reportsOf, troubleIn } from '../../testing/command.ts';
import { reportsOnPostgres, WITH_REDIS } from '../../testing/databases.ts';

const KEPT = `import { after, before, describe } from 'node:test'; import { sometimes } from 'heddle';
  let visits = 0; const again = () => sometimes(visits++ > 0, 'again');`;
const keptRunsOf = (reports) => Object.values(reports).map(({ coverage }) => coverage.sometimes[0].hits);

test('Postgres goes back to where a kept set-up left it, under connections that stay open', async () => {
  const source = `${KEPT}
    const add = async (db, table, id) => {
      again();
      assert.deepEqual((await db.query('insert into ' + table + ' default values returning id')).rows, [{ id }]);
      assert.equal(await one(db, 'select count(*)::int from ' + table), id);
    };
    const suite = (name, sql, body) => describe(name, () => {
      let db;
      before(async () => { db = await open(); await db.query(sql); });
      after(() => db.end());
      test(name, () => body(db));
    });
    suite('prepared rows', 'select 1', (db) => add(db, 'items', 2));
    suite('rows of a hook', 'insert into items default values', (db) => add(db, 'items', 3));
    suite('table of a hook', 'create table more (id serial); insert into more default values', (db) => add(db, 'more', 2));
    scenario('own connection', (db) => add(db, 'items', 2));
    suite('table of a test', 'select 1', (db) => db.query('create table more (id serial)').then(() => add(db, 'more', 1)));
    suite('open transaction', 'begin', (db) => add(db, 'items', 2));`;
  const schema = 'create table items (id serial); insert into items default values';
  const reports = await reportsOnPostgres(schema, source, ['--runs', '60']);
  expect(troubleIn(reports)).toEqual({});
  expect(keptRunsOf(reports).map((runs) => Math.min(runs, 20))).toEqual([20, 20, 20, 20, 0, 0]);
});

test('so does Redis', async () => {
  const source = `${WITH_REDIS}${KEPT} const db = new Redis(process.env.REDIS_URL);
    before(() => db.set('stock', 5, 'EX', 100));
    after(() => db.disconnect());
    test('keys', async () => {
      again();
      assert.deepEqual([await db.decr('stock'), await db.incr('sold'), (await db.ttl('stock')) > 80], [4, 1, true]);
    });`;
  const reports = await reportsOf(source, ['--redis', '--runs', '100', '--jobs', '1'], { packages: true });
  expect([troubleIn(reports), keptRunsOf(reports)[0] > 20]).toEqual([{}, true]);
});
