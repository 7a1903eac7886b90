import { describe, expect, test } from 'vitest';
import { troubleIn } from '../../../testing/command.ts';
import { POSTGRES_VERSIONS, preferring, reportsOnPostgres } from '../../../testing/databases.ts';
import { like } from '../../../testing/project.ts';

const SCHEMA = `
  create extension "uuid-ossp"; create extension pgcrypto;
  create table accounts (id int primary key, balance int not null);
  insert into accounts values (1, 100), (2, 100);
  create table entries (id serial primary key, account int references accounts, made timestamptz default current_timestamp,
    key uuid default public.uuid_generate_v4());
  insert into entries (account) values (1);
  create table audit (note text);
  create function audited() returns trigger language plpgsql as $$ begin insert into audit values (current_date); return new; end $$;
  create trigger audited after insert on entries for each row execute function audited();
  create table parts (id int) partition by range (id);
  create table low_parts partition of parts for values from (0) to (10);
  insert into parts values (1);
  create role reader login; grant select on accounts to reader;`;

const SERVERS_OWN = `
  import Cursor from 'pg-cursor';
  import { from as copyFrom, to as copyTo } from 'pg-copy-streams';
  import postgres from 'postgres';
  import { Readable } from 'node:stream';
  import { text } from 'node:stream/consumers';
  import { pipeline } from 'node:stream/promises';
  import { Worker } from 'node:worker_threads';

  scenario('a lock is waited for', async (a, b, c) => {
    await a.query('begin; update accounts set balance = 1 where id = 1');
    const others = [b, c].map((db) => db.query('update accounts set balance = balance + 1 where id = 1'));
    await sleep(50);
    await a.query('commit');
    await Promise.all(others);
    assert.equal(await one(a, 'select balance from accounts where id = 1'), 3);
  });
  scenario('a hang-up frees locks', async (b) => {
    const a = await open();
    await a.query('select pg_advisory_lock(7)');
    assert.equal(await one(b, 'select pg_try_advisory_lock(7)'), false);
    assert.equal(await one(a, 'select count(*)::int from pg_locks where objid = 7 and pid = pg_backend_pid()'), 1);
    await Promise.all([b.query('select pg_advisory_lock(7)'), a.end()]);
  });
  scenario('skip locked', async (a, b) => {
    const take = async (db) => (await db.query('begin'), one(db, 'select id from accounts for update skip locked limit 1'));
    assert.deepEqual((await Promise.all([take(a), take(b)])).sort(), [1, 2]);
  });
  scenario('a safe snapshot is waited for', async (a, b) => {
    await a.query('begin isolation level serializable; update accounts set balance = 0');
    await b.query('set client_min_messages = error; begin isolation level serializable read only deferrable');
    await Promise.all([b.query('select * from accounts'), sleep(10).then(() => a.query('commit'))]);
  });
  scenario('listen', async (a, b) => {
    await a.query('listen news');
    const [[{ payload, processId }]] = await Promise.all([once(a, 'notification'), b.query("select pg_notify('news', 'x')")]);
    assert.deepEqual([payload, processId], ['x', await one(b, 'select pg_backend_pid()')]);
    assert.equal(processId, b.processID);
  });
  scenario('copy', async (db) => {
    await pipeline(Readable.from(['3\\t5\\n4', '\\t6\\n']), db.query(copyFrom('copy accounts from stdin')));
    assert.equal(await text(db.query(copyTo('copy (select * from accounts where id > 2) to stdout'))), '3\\t5\\n4\\t6\\n');
    assert.equal(await codeOf(pipeline(Readable.from(['x\\n']), db.query(copyFrom('copy accounts from stdin')))), '22P02');
    assert.equal(await one(db, 'select count(*)::int from accounts'), 4);
  });
  scenario('a cursor', async (db) => {
    const cursor = db.query(new Cursor('select 6 / n as x from generate_series(-2, 3) n'));
    assert.deepEqual(await cursor.read(2), [{ x: -3 }, { x: -6 }]);
    assert.equal(await codeOf(cursor.read(2)), '22012');
    assert.equal(await one(db, 'select 1'), 1);
  });
  test('a pipeline, and cancelling', async () => {
    const sql = postgres(process.env.DATABASE_URL, { max: 1 });
    const results = await Promise.all([sql\`select 1 as n\`, codeOf(sql\`select 1 / 0\`), sql\`select \${3}::int as n\`]);
    assert.deepEqual([results[0][0].n, results[1], results[2][0].n], [1, '22012', 3]);
    const slow = sql\`select pg_sleep(3600)\`.execute();
    await sleep(10_000);
    slow.cancel();
    assert.equal(await codeOf(slow), '57014');
    await sql.end();
  });
  scenario('one connection ends another', async (a, b, c) => {
    await a.query('begin; lock accounts');
    const waiting = codeOf(b.query('select * from accounts'));
    await sleep(5000);
    await c.query("select pg_cancel_backend(pid) from pg_stat_activity where wait_event_type = 'Lock'");
    assert.equal(await waiting, '57014');
    const [[error]] = await Promise.all([once(a, 'error'), c.query('select pg_terminate_backend($1)', [a.processID])]);
    assert.equal(error.code, '57P01');
    await b.query('select * from accounts');
  });
  scenario('a database is dropped once all have left it', async (db) => {
    for (const [how, code] of [['leaves', 'ok'], ['stays', '55006'], ['is ended', 'ok']]) {
      await codeOf(db.query('create database mine'));
      const other = await open({ database: 'mine' });
      const dropping = codeOf(db.query('drop database mine' + (how === 'is ended' ? ' with (force)' : '')));
      if (how === 'leaves') await other.end();
      if (how === 'is ended') assert.equal((await once(other, 'error'))[0].code, '57P01');
      assert.equal(await dropping, code);
      await other.end();
    }
  });
  test('a worker thread', async () => {
    const code = "const db = new (require('pg').Pool)(); db.query('update accounts set balance = 1').then(() => db.end())";
    await once(new Worker(code, { eval: true }), 'exit');
    const db = await open();
    assert.equal(await one(db, 'select sum(balance)::int from accounts'), 2);
    await db.end();
  });
  scenario('time-outs are timers of the run', async (a, b) => {
    await a.query('begin; lock accounts');
    const before = Date.now();
    assert.equal(await codeOf(b.query("begin; set local lock_timeout = '1h'; select * from accounts")), '55P03');
    assert.ok(Date.now() - before >= 3_600_000);
    await b.query('rollback');
    await b.query("select set_config('statement_timeout', $1, false)", ['2min']);
    await assert.rejects(b.query('select pg_sleep(121)'), /due to statement timeout/);
    await b.query('select pg_sleep(119)');
    const c = await open({ statement_timeout: 5, idle_in_transaction_session_timeout: 60_000 });
    assert.equal(await codeOf(c.query('select * from accounts')), '57014');
    await c.query('begin');
    assert.equal((await once(c, 'error'))[0].code, '25P03');
  });
  scenario("the clock is the run's", async (db) => {
    await sleep(86_400_000);
    const before = Date.now();
    await db.query('begin');
    const { rows: [row] } = await db.query("select now(), current_timestamp, localtimestamp(3), 'now'::timestamptz as literal");
    for (const time of Object.values(row)) assert.ok(before <= time && time <= Date.now() + 1, String(time));
    assert.deepEqual(Object.keys(row), ['now', 'current_timestamp', 'localtimestamp', 'literal']);
    await sleep(5000);
    assert.deepEqual(await one(db, 'select now()'), row.now);
    assert.ok((await one(db, 'select clock_timestamp()')) - row.now >= 5000);
    assert.deepEqual(await one(db, 'insert into entries (account) values (1) returning made'), row.now);
    assert.equal(await one(db, 'select note from audit'), '2031-05-07');
    assert.equal(await one(db, "select 'current_date' /* current_date */ as current_date"), 'current_date');
    assert.equal(await one(db, 'select made::date::text from entries where id = 1'), '2031-05-05');
  });
  scenario('rows that are written in turn have different times', async (db) => {
    const write = () => one(db, 'insert into entries (account) values (1) returning made');
    assert.ok((await write()) < (await write()));
  });
  scenario('any name leads to the database, and a role that was made is itself', async () => {
    const [a, b] = [await open('postgres://app:secret@db.invalid/shop'), await open({ user: 'reader', database: 'postgres' })];
    assert.equal(await one(a, 'select count(*)::int from accounts'), 2);
    assert.deepEqual([await codeOf(b.query('select from accounts')), await codeOf(b.query('select from entries'))], ['ok', '42501']);
    await b.query('select now()');
    assert.deepEqual(await one(a, "select array(select x from unnest('{B,a}'::text[]) x order by x)"), ['a', 'B']);
    await Promise.all([a.end(), b.end()]);
  });`;

const CHANGES = {
  rows: 'update accounts set balance = 0 where id = 1; insert into entries (account) values (2); delete from parts',
  'a truncation': 'truncate accounts restart identity cascade',
  'a rollback': 'begin; insert into entries (account) values (1); rollback',
  'an open transaction': 'begin; delete from entries; select pg_advisory_lock(1)',
  'a sequence': "select setval('entries_id_seq', 50)",
  'the schema, from a function': "do $$ begin execute 'alter table accounts add extra int'; end $$",
  'row security': 'alter table accounts enable row level security',
  settings:
    "set app.tenant = '1'; set timezone = 'Asia/Tokyo'; prepare mine as select 1; create temp table accounts ()",
  'a role': 'create role writer',
  'an old role': 'alter role reader createdb',
  'a database': 'create database other template heddle_test',
};

const STATE = `select json_build_array((select json_agg(a) from (select ctid, * from accounts) a), (select count(*) from entries),
  nextval('entries_id_seq'), (select count(*) from audit), (select count(*) from parts), pg_try_advisory_lock(1),
  current_setting('app.tenant', true), current_setting('timezone'), (select relrowsecurity from pg_class where relname = 'accounts'),
  (select rolcreatedb from pg_roles where rolname = 'reader'))`;
const ACCOUNTS = [1, 2].map((id) => ({ ctid: `(0,${id})`, id, balance: 100 }));

describe.each(POSTGRES_VERSIONS)('Postgres $major', (program) => {
  const explore = (source, ...flags) => reportsOnPostgres(SCHEMA, source, flags, preferring(program));

  test("locks, notifications, COPY, cursors and cancelling are the server's own, on the run's clock", async () => {
    const reports = await explore(SERVERS_OWN, '--runs', '12', '--start-time', '2031-05-06');
    expect(troubleIn(reports)).toEqual({});
    expect(Object.values(reports).map(({ runs, notes }) => [runs, notes])).toEqual(Array(15).fill([12, []]));
  });

  test('each run starts from the prepared state, whatever the last one changed', async () => {
    const tests = Object.entries(CHANGES).map(
      ([name, sql]) => `test(${JSON.stringify(name)}, async () => {
        const db = await open({ database: 'postgres' });
        assert.deepEqual(await one(db, \`${STATE}\`), ${JSON.stringify([ACCOUNTS, 1, 2, 0, 1, true, null, 'UTC', false, false])});
        await db.query(${JSON.stringify(sql)});
        Math.random();
      });`,
    );
    const reports = await explore(tests.join(''), '--runs', '2');
    expect(troubleIn(reports)).toEqual({});
    expect(Object.keys(reports)).toEqual(Object.keys(CHANGES));
  });

  test('chance is that of the seed', async () => {
    const calls = [
      'random()',
      'gen_random_uuid()',
      'uuid_generate_v4()',
      'gen_random_bytes(20)',
      "crypt('x', gen_salt('bf', 4))",
    ];
    if (program.major >= 18) calls.push('uuidv4()', 'uuidv7()');
    const source = `scenario('draws', async (db) => {
      const draw = () => one(db, \`select array[${[...calls, 'txid_current()'].map((call) => `${call}::text`)}]\`);
      throw new Error(JSON.stringify([await draw(), await draw()]));
    });`;
    const drawn = async (seed) =>
      JSON.parse((await explore(source, '--seed', seed, '--runs', '1')).draws.failures[0].message);
    const [[first, second], again, [other]] = await Promise.all(['1', '1', '2'].map(drawn));
    expect(again).toEqual([first, second]);
    expect(first.filter((value) => second.includes(value))).toEqual([]);
    expect(first.slice(0, -1).filter((value) => other.includes(value))).toEqual([]);
    expect(first[1]).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  });
});

test('a deadlock says which transaction holds what, and a trace has each statement with its parameters and its line', async () => {
  const reports = await reportsOnPostgres(
    SCHEMA,
    `async function transfer(db, from, to) {
      await db.query('begin');
      await db.query('update accounts set balance = balance - $1 where id = $2', [5, from]);
      await db.query('update accounts set balance = balance + $1 where id = $2', [5, to]);
      await db.query('commit');
    }
    scenario('transfers', (a, b) => Promise.all([transfer(a, 1, 2), sleep(100).then(() => transfer(b, 2, 1))]));
    scenario('waits for itself', async (a, b) => {
      await a.query('begin');
      await a.query('select pg_advisory_xact_lock($1)', [-42]);
      await b.query('select pg_advisory_lock(-42)');
    });`,
    ['--runs', '200'],
  );
  const [{ message, trace, cause }] = reports.transfers.failures;
  const update = (sign, id) => `"UPDATE accounts set balance = balance ${sign} $1 where id = $2 [5, ${id}]"`;
  expect(cause).toBe('race');
  expect(message.replace(/ at a.test.mjs:\d+/g, '').split('\n')).toEqual([
    'deadlock detected',
    'In this run the database broke a deadlock, by failing one of these statements:',
    `  Postgres connection 1 waits for a row of accounts, in ${update('+', 2)}`,
    `    held by Postgres connection 2, since ${update('-', 2)}`,
    `  Postgres connection 2 waits for a row of accounts, in ${update('+', 1)}`,
    `    held by Postgres connection 1, since ${update('-', 1)}`,
  ]);
  expect(trace).toContainEqual(
    expect.objectContaining({
      label: 'UPDATE accounts set balance = balance - $1 where id = $2 [5, 2] (Postgres connection 2)',
      kind: 'effect',
      code: like(/balance - \$1/),
    }),
  );
  expect(reports['waits for itself'].failures[0]).toMatchObject({
    kind: 'deadlock',
    message: like(
      /connection 2 waits for the advisory lock -42.*\n +held by Postgres connection 1, since "SELECT pg_advisory_xact_lock\(\$1\) \[-42\]" at a.test.mjs:\d+$/,
    ),
  });
});

test('others can get in before a statement commits, and between the statements of one query', async () => {
  const reports = await reportsOnPostgres(
    SCHEMA,
    `const both = (a, b, ...query) => Promise.all([a.query(...query), b.query(...query)]);
    const hasOneRow = async (db) => assert.equal(await one(db, 'select count(*)::int from audit'), 1, 'twice');
    scenario('a batch', (a, b) => both(a, b, 'insert into audit select $1 where not exists (select from audit)', [1]).then(() => hasOneRow(a)));
    scenario('a query', (a, b) => both(a, b, "delete from audit; insert into audit values (';')").then(() => hasOneRow(a)));
    scenario('the answers are the same', async (a, b) => {
      const [results] = await both(a, b, 'begin; update accounts set balance = 1 where id = 1 returning id; select where false; commit; -- end');
      assert.deepEqual(results.map(({ command, rows }) => [command, rows]), [['BEGIN', []], ['UPDATE', [{ id: 1 }]], ['SELECT', []], ['COMMIT', []]]);
      assert.equal(await codeOf(a.query('delete from entries; select 1 / 0; select 1')), '22012');
      assert.equal(await one(a, 'select count(*)::int from entries'), 1);
    });`,
    ['--runs', '100'],
  );
  expect(troubleIn(reports)).toEqual({ 'a batch': like(/^twice/), 'a query': like(/^twice/) });
  expect(reports['a batch'].failures[0].explanation).toMatch(
    /others can get in before the end of INSERT on Postgres connection/,
  );
});

test('a time-out that only a slow database trips is a note, and one that a race leaves to run out is a failure', async () => {
  const reports = await reportsOnPostgres(
    SCHEMA,
    `async function add(pool) {
      const db = await pool.connect();
      for (const sql of ['begin', 'update accounts set balance = 1', 'commit']) await db.query(sql);
      db.release();
    }
    for (const name of ['statement_timeout', 'idle_in_transaction_session_timeout', 'connectionTimeoutMillis']) test(name, async () => {
      const pool = new pg.Pool({ [name]: 500 });
      await Promise.all([add(pool), add(pool)]);
      await pool.end();
    });
    scenario('race', async (a, b) => {
      await b.query("set lock_timeout = '1min'");
      const keepsLock = sleep(50).then(() => a.query('select pg_advisory_lock(1)'));
      await Promise.all([b.query('select pg_advisory_xact_lock(1)'), keepsLock]);
    });`,
    ['--runs', '60'],
  );
  const { race, ...slow } = reports;
  expect(Object.values(slow).map(({ failures, notes }) => [failures, notes[0]?.cause])).toEqual(
    Array(3).fill([[], 'slowness']),
  );
  expect(race.failures).toMatchObject([{ cause: 'race', message: like(/lock timeout/) }]);
});

test('under --faults a connection drops before or after a commit takes effect', async () => {
  const source = ['kept', 'lost'].map(
    (outcome) => `test('${outcome}', async () => {
      const db = await open().catch(() => {});
      const code = await codeOf(db?.query('insert into accounts values (3, 0)') ?? Promise.resolve());
      const count = await open().then((other) => one(other, 'select count(*)::int from accounts')).catch(() => {});
      assert.ok(code === 'ok' || count !== ${outcome === 'kept' ? 3 : 2});
    });`,
  );
  const { kept, lost } = await reportsOnPostgres(SCHEMA, source.join(''), ['--faults', '--runs', '2000']);
  expect(kept.failures[0].explanation).toMatch(/after INSERT has taken effect|a read from a socket/);
  expect(lost.failures[0].explanation).toMatch(/connection 1, before INSERT takes effect, fails with ECONNRESET/);
});

test('what cannot repeat, leaves the server, never ends or is too large gives one clear error, and the next test goes on', async () => {
  const statements = {
    sample: 'select from accounts tablesample system (50)',
    snapshot: 'do $$ begin perform pg_current_snapshot(); exception when others then end $$',
    cipher: "select pgp_sym_encrypt('a', 'b')",
    program: "copy accounts to program 'true'",
    endless: 'do $$ begin loop end loop; end $$',
    large: "select repeat('x', 1000000) from generate_series(1, 70)",
    fine: 'select 1',
  };
  const source = Object.entries(statements).map(
    ([name, sql]) => `\nscenario('${name}', (db) => codeOf(db.query(${JSON.stringify(sql)})));`,
  );
  source.push(`test('tls', () => open({ ssl: true }));`);
  const reports = await reportsOnPostgres(SCHEMA, source.join(''), ['--runs', '3', '--timeout', '2s']);
  expect(Object.values(reports).flatMap(({ failures }) => failures)).toEqual([]);
  expect(troubleIn(reports)).toEqual({
    sample: like(/^a.test.mjs:\d+: TABLESAMPLE without REPEATABLE cannot be made to repeat/),
    snapshot: like(/pg_current_snapshot\(\) cannot be made to repeat/),
    cipher: like(/pgp_sym_encrypt\(\) cannot be made to repeat/),
    program: like(/COPY … PROGRAM reaches beyond the run's own server/),
    endless: like(/^a.test.mjs:\d+: A request to Postgres ran for more than 2000 ms.*raise --timeout/),
    large: like(/An answer of Postgres is over 64 MiB/),
    tls: like(/asks the database for TLS/),
  });
});
