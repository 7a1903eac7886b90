// Seeded random scripts of two to four connections. HEDDLE_SCRIPTS sets how many.
import { expect, test } from 'vitest';
import { atEnd } from '../../../testing/command.ts';
import { POSTGRES_VERSIONS } from '../../../testing/databases.ts';
import { Rng } from '../../engine/index.ts';
import { fieldsOf, int32, messageOf, messagesIn, Opening, typeOf } from './messages.ts';
import { PostgresServer } from './server.ts';

const SCRIPTS = Number(process.env.HEDDLE_SCRIPTS ?? 80);
const START_MS = Date.UTC(2031, 4, 6);
const LOG_IN = messageOf('', int32(Opening.LogIn), 'user', 'app', '');

const SCHEMA = `
  create table items (id int primary key, n int); insert into items select id, 0 from generate_series(1, 3) id;
  create table events (id serial primary key, item int references items, name text unique,
    key uuid default gen_random_uuid(), made timestamptz default current_timestamp, luck float8 default random())`;

const STATEMENTS = [
  ...['read committed', 'read committed', 'repeatable read', 'serializable'].map(
    (level) => `rollback; begin isolation level ${level}`,
  ),
  'commit',
  'rollback',
  ...Array(5).fill('update items set n = 3 * n + # where id = ? returning *'),
  'select * from items where id = ? for update',
  'select * from items for share skip locked',
  'select ctid, * from items',
  'select * from events',
  "insert into events (item, name) values (?, '?') returning *",
  "insert into events (item, name) values (?, '?') on conflict (name) do update set item = excluded.item returning *",
  'delete from events where item = ? returning id',
  'lock table items in share mode',
  'select pg_advisory_xact_lock(?)',
  'listen news',
  "notify news, '#'",
  'select now(), clock_timestamp(), pg_backend_pid(), txid_current(), pg_sleep(0.00?)',
  "set lock_timeout = '?0ms'",
  'savepoint here',
  'rollback to here',
];

/** Gives all that the clients were sent, and how often each thing happened. */
async function play(server, seed, seen = {}) {
  const rng = new Rng(0, seed);
  const pick = (list) => list[Math.floor(rng.double() * list.length)];
  const lines = Array.from({ length: pick([2, 3, 4]) }, (_, place) => {
    const chosen = Array.from({ length: 12 }, () =>
      pick(STATEMENTS)
        .replace(/\?/g, () => pick([1, 2, 3]))
        .replace('#', place),
    );
    return { state: 'idle', requests: [LOG_IN, ...['begin', ...chosen].map((sql) => messageOf('Q', sql))] };
  });
  const sent = [];
  let nowMs = START_MS;
  server.begin({ startMs: START_MS, seed });
  for (;;) {
    const choices = lines.flatMap(({ state, requests, alarm }, place) => {
      const type = { idle: requests.length > 0 ? 'request' : 'close', freed: 'resume', waiting: alarm && 'alarm' }[
        state
      ];
      return type ? [{ type, connection: place + 1 }] : [];
    });
    if (choices.length === 0) break;
    const { type, connection } = pick(choices);
    const line = lines[connection - 1];
    nowMs = Math.max(nowMs + pick([0, 1]), type === 'alarm' ? line.alarm.atMs : 0);
    const all = await server.act({
      type,
      connection,
      nowMs,
      bytes: type === 'request' ? line.requests.shift() : undefined,
    });
    if (all.filter(({ state }) => state === 'freed').length > 1) seen['several freed'] = true;
    for (const { connection: to, state, alarm, bytes = Buffer.alloc(0) } of all) {
      if (state) Object.assign(lines[to - 1], { state, alarm });
      for (const message of messagesIn(bytes))
        seen[typeOf(message) === 'E' ? fieldsOf(message).C : typeOf(message)] = true;
      sent.push([to, state, bytes]);
    }
  }
  expect(lines.filter(({ state }) => state !== 'closed')).toEqual([]);
  expect(await server.reset()).toBe(true);
  return sent;
}

async function prepared(program) {
  const server = await PostgresServer.start(program);
  atEnd(() => server.stop());
  server.begin({ startMs: START_MS, seed: -1 });
  for (const bytes of [LOG_IN, messageOf('Q', SCHEMA)])
    await server.act({ type: 'request', connection: 1, nowMs: START_MS, bytes });
  await server.keep();
  return server;
}

const inFull = (sent) => sent.map(([to, state, bytes]) => `${to} ${state} ${bytes.toString('latin1')}`);

/** Without the server's version, its ids for tables, and the places in its own source. */
const inEssence = (sent) =>
  sent.map(([to, state, bytes]) => {
    const messages = messagesIn(bytes).filter((message) => !'ST'.includes(typeOf(message)));
    return [
      to,
      state,
      ...messages.map((each) => ('EN'.includes(typeOf(each)) ? fieldsOf(each).C : each.toString('latin1'))),
    ].join(' ');
  });

test('a script repeats byte for byte, on a used server and a new one, and has the same outcome on each version', async () => {
  expect(POSTGRES_VERSIONS.length, 'Install a Postgres of another version than the embedded one').toBeGreaterThan(1);
  const seeds = Array.from({ length: SCRIPTS }, (_, seed) => seed);
  const outcomes = [];
  for (const program of POSTGRES_VERSIONS) {
    const [used, fresh] = await Promise.all([prepared(program), prepared(program)]);
    const seen = {};
    const first = [];
    for (const seed of seeds) first.push(await play(used, seed, seen));
    for (const seed of seeds.toReversed()) {
      for (const again of await Promise.all([play(used, seed), play(fresh, seed)]))
        expect(inFull(again), `seed ${seed} on ${program.major}`).toEqual(inFull(first[seed]));
    }
    // Deadlocks, serialization failures, time-outs, duplicates and notifications.
    expect(Object.keys(seen)).toEqual(
      expect.arrayContaining(['40P01', '40001', '55P03', '23505', 'A', 'several freed']),
    );
    outcomes.push(first.map(inEssence));
  }
  for (const seed of seeds)
    for (const other of outcomes) expect(other[seed], `seed ${seed}`).toEqual(outcomes[0][seed]);
});
