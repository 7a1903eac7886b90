import { expect, test } from 'vitest';
import { POSTGRES_VERSIONS, preferring, reportsOnPostgres } from '../../../testing/databases.ts';

const LEVELS = ['read uncommitted', 'read committed', 'repeatable read', 'serializable'];

/** The levels at which each can happen, by "Transaction Isolation" in Postgres's manual. */
const ALLOWED = {
  'dirty read': [],
  'nonrepeatable read': LEVELS.slice(0, 2),
  'phantom read': LEVELS.slice(0, 2),
  'lost update': LEVELS.slice(0, 2),
  'write skew': LEVELS.slice(0, 3),
};

/** Each fails only if it sees its anomaly. A transaction that the server turns down gives undefined. */
const SOURCE = `
  const value = (db) => one(db, 'select n from t where id = 1');
  const sum = (db) => one(db, 'select sum(n)::int from t');
  const count = (db) => one(db, 'select count(*)::int from t where n > 0');
  const twice = (read) => async (db) => (await read(db)) === (await read(db));
  const add = async (db) => (await db.query('update t set n = $1 where id = 1', [(await value(db)) + 1]), 1);
  const leave = (id) => async (db) => (await sum(db)) === 2 && db.query('update t set n = 0 where id = $1', [id]);
  const ANOMALIES = {
    'dirty read': [value, (db) => db.query('update t set n = 9').then(() => db.query('rollback')), ([seen]) => seen === 9],
    'nonrepeatable read': [twice(value), add, ([same]) => same === false],
    'phantom read': [twice(count), (db) => db.query('insert into t values (3, 1)'), ([same]) => same === false],
    'lost update': [add, add, async ([a = 0, b = 0], db) => (await value(db)) !== 1 + a + b],
    'write skew': [leave(1), leave(2), async (_, db) => (await sum(db)) === 0],
  };
  for (const level of ${JSON.stringify(LEVELS)}) {
    async function within(db, work) {
      await db.query('begin isolation level ' + level);
      try {
        const result = await work(db);
        await db.query('commit');
        return result;
      } catch (error) {
        assert.equal(error.code, '40001');
        await db.query('rollback');
      }
    }
    for (const [name, [first, second, isSeen]] of Object.entries(ANOMALIES))
      scenario(name + ' at ' + level, async (a, b) => {
        await a.query('delete from t; insert into t values (1, 1), (2, 1)');
        if (await isSeen(await Promise.all([within(a, first), within(b, second)]), a)) throw new Error(name);
      });
  }`;

test.each(POSTGRES_VERSIONS)(
  'on Postgres $major, anomalies appear at the levels that allow them, and at no other',
  async (program) => {
    const schema = 'create table t (id int primary key, n int)';
    const reports = await reportsOnPostgres(schema, SOURCE, ['--runs', '100'], preferring(program));
    const found = Object.entries(reports).map(([name, { failures, refused, runs }]) => [
      name,
      refused ?? failures[0]?.message ?? runs,
    ]);
    const expected = Object.entries(ALLOWED).flatMap(([anomaly, allowed]) =>
      LEVELS.map((level) => [`${anomaly} at ${level}`, allowed.includes(level) ? anomaly : 100]),
    );
    expect(Object.fromEntries(found)).toEqual(Object.fromEntries(expected));
  },
);
