import { expect, test } from 'vitest';
import { certificateFiles } from '../../../testing/certificates.ts';
import { folderWith, heddle, heddleJson, reportsOf } from '../../../testing/command.ts';
import { NODE_TEST, reportsOnPostgres } from '../../../testing/databases.ts';
import { verdictsIn, WITH_SERVER } from '../../../testing/doubling.ts';

const TWICE = ['--twice', '--runs', '12'];

test('in memory, the answers and the reads after them are compared', async () => {
  const source = `${WITH_SERVER}
    route('coupon', () => { let used = false; return async () => { if (used) return 409; await io(); used = true; return 200; }; });
    route('coupon, fixed', () => { let used = false; return async () => { if (used) return 409; used = true; await io(); return 200; }; });
    route('a nap between', () => { let used = false; return async () => { if (used) return 409; await sleep(50); used = true; return 200; }; });
    route('one id for two', () => { const all = []; return async () => { const id = all.length + 1; await io(); all.push(id); return { id }; }; });
    route('generated', () => { let id = 0; return async () => { const own = ++id; await io();
      return { id: own, key: randomUUID(), salt: randomBytes(4).toString('base64'), at: Date.now(), [Math.random().toString(36)]: 1 }; }; });
    route('turned down', () => { let busy = false; return async () => { if (busy) return 409; busy = true; await io(); busy = false; return 200; }; });
    route('deleted by both', () => { let is = true; return async () => { if (!is) return 404; await io(); is = false; return 204; }; }, 'DELETE');
    route('by chance', () => async () => (await io(), Math.random() < 0.5 ? 200 : 201));
    route('throws in turn', () => { let calls = 0; return async () => (setImmediate(() => assert.equal(++calls, 1, 'called again')), 200); });
    route('never answers', () => { let busy = false; return async () => { if (busy) await new Promise(() => {}); busy = true; await io(); busy = false; return 200; }; });
    route('a read', () => async () => 200, 'GET');
    test('one short', async (t) => {
      let likes = 0;
      const url = await serve(t, async ({ method }) => { if (method === 'GET') return { likes }; const seen = likes; await io(); likes = seen + 1; return 204; });
      await fetch(url + '/like', { method: 'POST' });
      assert.deepEqual(await (await fetch(url + '/likes')).json(), { likes: 1 });
    });
    test('calls of the application', async (t) => {
      let used = false;
      const inner = await serve(t, async () => { if (used) return 409; await io(); used = true; return 200; });
      const url = await serve(t, async () => (await fetch(inner + '/inner', { method: 'POST' }), 200));
      await fetch(url + '/outer', { method: 'POST' });
    });
    test('its own pair', async (t) => {
      const url = await serve(t, async () => (await io(), 200));
      await Promise.all([1, 2].map(() => fetch(url, { method: 'POST' })));
    });
    test('an impatient client', async (t) => {
      let used = false;
      setInterval(() => {}, 700).unref();
      const url = await serve(t, async () => { if (used) return 409; await io(); used = true; return 200; });
      await fetch(url, { method: 'POST', signal: AbortSignal.timeout(2500) });
    });`;
  const reports = await reportsOf(source, [...TWICE, '--max-latency', '200ms']);
  expect(verdictsIn(reports)).toEqual({
    coupon: ['200 and 409', '200 and 200'],
    'coupon, fixed': 'holds',
    'a nap between': ['200 and 409', '200 and 200'],
    'one id for two': [
      '200 and 200; id in the answers has 0 repeated ids',
      '200 and 200; id in the answers has 1 repeated id',
    ],
    generated: 'holds',
    'turned down': 'holds',
    'deleted by both': 'holds',
    'by chance': expect.stringMatching(/^Its serial runs differ from each other\. One gives 20\d and 20\d\. Another/),
    'throws in turn': expect.stringMatching(/^It fails even when it is sent twice in turn: called again/),
    'never answers': ['200 and 200', '200 and no answer'],
    'a read': 'nothing to double',
    'one short': [
      '204 and 204; likes in the answer to a later GET /likes comes to 2',
      '204 and 204; likes in the answer to a later GET /likes comes to 1',
    ],
    'calls of the application': 'holds',
    'its own pair': expect.stringMatching(/other requests beside it/),
    'an impatient client': ['200 and 409', '200 and 200'],
  });
  expect(reports['never answers'].failures[0].kind).toBe('deadlock');
  expect(reports['calls of the application'].doubled).toEqual([{ ordinal: 1, request: 'POST /outer', runs: 9 }]);
  for (const { failures } of Object.values(reports)) for (const { cause } of failures) expect(cause).toBe('race');
});

test('each client is seen', async () => {
  const source = `${WITH_SERVER}
    import https from 'node:https';
    import { fork } from 'node:child_process';
    import Fastify from 'fastify';
    import request from 'supertest';
    import * as undici from 'undici';
    const coupon = () => { const used = new Set(); return async (body) => { if (body !== 'TEA') return 400; if (used.has(body)) return 409; await io(); used.add(body); return 200; }; };
    const listener = (redeem = coupon()) => async (given, response) => response.writeHead(await redeem((await given.toArray()).join(''))).end();
    const send = async (module, url, options) => { const sent = module.request(url, { method: 'POST', ...options }); sent.write('T'); await sleep(1); sent.end('EA'); (await once(sent, 'response'))[0].resume(); };
    const start = async (t, server) => (await once(server.listen(0), 'listening'), t.after(() => (server.close(), server.closeAllConnections())), '127.0.0.1:' + server.address().port);
    test('fetch', async (t) => fetch('http://' + await start(t, http.createServer(listener())), { method: 'PUT', body: 'TEA' }));
    test('http in chunks', async (t) => send(http, 'http://' + await start(t, http.createServer(listener()))));
    test('https', async (t) => send(https, 'https://' + await start(t, https.createServer({ key: await fs.readFile('key.pem'), cert: await fs.readFile('cert.pem') }, listener())), { rejectUnauthorized: false }));
    test('undici', async (t) => undici.request('http://' + await start(t, http.createServer(listener())), { method: 'POST', body: 'TEA', reset: true }));
    test('supertest', () => request(listener()).post('/').send('TEA').expect(200));
    test('inject', () => {
      const redeem = coupon();
      const app = Fastify().post('/', async ({ body }, reply) => reply.code(await redeem(body.code)).send());
      return app.inject({ method: 'POST', url: '/', payload: { code: 'TEA' } });
    });
    test('a server in a child', async (t) => {
      const child = fork('server.mjs');
      t.after(() => child.kill());
      await fetch('http://127.0.0.1:' + (await once(child, 'message'))[0], { method: 'POST' });
    });`;
  const files = {
    ...certificateFiles(),
    'server.mjs': `import http from 'node:http'; import fs from 'node:fs/promises';
      let used = false;
      const server = http.createServer(async (_, response) => { if (used) return response.writeHead(409).end(); await fs.stat('.'); used = true; response.end(); });
      server.listen(0, () => process.send(server.address().port));`,
  };
  const verdicts = verdictsIn(await reportsOf(source, TWICE, { packages: true, files }));
  const names = ['fetch', 'http in chunks', 'https', 'undici', 'supertest', 'inject', 'a server in a child'];
  expect(verdicts).toEqual(Object.fromEntries(names.map((name) => [name, ['200 and 409', '200 and 200']])));
});

test('files are compared, without their generated names and their logs', async () => {
  const source = `${WITH_SERVER}
    const read = async () => JSON.parse(await fs.readFile('/tmp/db.json', 'utf8'));
    const write = async (data, name = '/tmp/' + randomUUID()) => (await fs.writeFile(name, JSON.stringify(data)), fs.rename(name, '/tmp/db.json'));
    const like = async () => { const data = await read(); data.posts[0].likes++; await write(data); return 204; };
    route('one short', async () => (await write({ posts: [{ id: 1, likes: 5 }] }), like));
    route('in a queue', async () => { await write({ posts: [{ id: 1, likes: 5 }] }); let last; return () => (last = Promise.resolve(last).then(like)); });
    route('after the answer', async () => (await write({ posts: [{ id: 1, likes: 5 }] }), async () => (setTimeout(like, 100), 202)));
    route('uploads', () => { let busy = 0; return async () => {
      await fs.appendFile('/tmp/app.log', ++busy + ' at work\\n');
      await fs.writeFile('/tmp/' + randomBytes(6).toString('base64url'), 'at ' + Date.now());
      for (const line of ['debit', 'credit']) await fs.appendFile('/tmp/ledger', line + '\\n');
      busy--;
      return 201;
    }; });
    route('a read that writes', async () => (await write({ posts: [{ id: 1, likes: 5 }] }), like), 'GET');`;
  const lost = (status) =>
    [2, 1].map((amount) => `${status} and ${status}; posts.likes in /tmp/db.json grows by ${amount}`);
  const reports = await reportsOf(source, TWICE);
  expect(verdictsIn(reports)).toEqual({
    'one short': lost(204),
    'in a queue': 'holds',
    'after the answer': lost(202),
    uploads: 'holds',
    'a read that writes': lost(204),
  });
  expect(reports['one short'].failures[0].conflict.subject).toMatch(/db\.json/);
});

test('rows and keys are compared, without what the servers generate', async () => {
  const sql = `
    create table users (id serial, name text); create table handles (id serial, name text unique);
    create table posts (id int, likes int, version int default 0); insert into posts values (1, 0), (2, 0);
    create table orders (number serial primary key, key uuid default gen_random_uuid(), code int default random() * 1e6, made timestamptz default now());
    create table items (id serial, of_order int references orders, place int);`;
  const source = `${WITH_SERVER}
    import pg from 'pg';
    import Redis from 'ioredis';
    const on = (name, handle) => route(name, (t) => {
      const [pool, redis] = [new pg.Pool(), new Redis(process.env.REDIS_URL, { lazyConnect: true })];
      t.after(() => (redis.disconnect(), pool.end()));
      return () => handle(async (text) => (await pool.query(text)).rows, redis, pool);
    });
    const signUp = (table) => async (sql) => ((await sql('select from ' + table)).length > 0 ? 409 : (await sql('insert into ' + table + " (name) values ('ann')"), 201));
    on('two of one name', signUp('users'));
    on('a unique constraint', signUp('handles'));
    on('on conflict', async (sql) => ((await sql("insert into handles (name) values ('ann') on conflict do nothing returning id")).length > 0 ? 201 : 409));
    on('one short', async (sql) => { const [{ likes }] = await sql('select likes from posts where id = 1'); await sql('update posts set likes = ' + (likes + 1) + ' where id = 1'); return 204; });
    on('optimistic', async (sql) => { const [{ version }] = await sql('select version from posts where id = 1');
      return (await sql('update posts set likes = likes + 1, version = version + 1 where id = 1 and version = ' + version + ' returning id')).length > 0 ? 204 : 409; });
    on('two orders', async (sql) => { const [{ number }] = await sql('insert into orders default values returning number');
      for (const place of [1, 2]) await sql('insert into items (of_order, place) values (' + number + ', ' + place + ')'); return { number }; });
    on('a deadlock', async (sql, redis, pool) => { const db = await pool.connect();
      try { await db.query('begin'); await db.query('select from posts for share'); await db.query('update posts set likes = likes + 1'); await db.query('commit'); return 204; }
      finally { db.release(true); } });
    on('a key one short', async (sql, redis) => (await redis.set('visits', Number(await redis.get('visits')) + 1), 204));
    on('sessions', async (sql, redis) => (await redis.incr('visits'), await redis.hset('session:' + randomBytes(9).toString('base64url'), { at: Date.now() }), 204));
    test('in a transaction', async (t) => {
      const db = new pg.Client(); await db.connect(); await db.query('begin'); t.after(() => db.end());
      await fetch(await serve(t, () => signUp('users')(async (text) => (await db.query(text)).rows)), { method: 'POST' });
    });`;
  const reports = await reportsOnPostgres(sql, source, [...TWICE, '--redis']);
  expect(verdictsIn(reports)).toEqual({
    'two of one name': ['201 and 409; users gains 1 row', '201 and 201; users gains 2 rows'],
    'a unique constraint': ['201 and 409', '201 and 500'],
    'on conflict': 'holds',
    'one short': ['204 and 204; likes in posts grows by 2', '204 and 204; likes in posts grows by 1'],
    optimistic: 'holds',
    'two orders': 'holds',
    'a deadlock': ['204 and 204; likes in posts grows by 4', '204 and 500; likes in posts grows by 2'],
    'a key one short': ['204 and 204; visits grows by 2', '204 and 204; visits grows by 1'],
    sessions: 'holds',
    'in a transaction': expect.stringMatching(/inside a transaction/),
  });
  expect(reports['two of one name'].failures[0].conflict).toMatchObject({
    anomaly: 'check then act',
    subject: 'users',
  });
  expect(reports['one short'].failures[0].conflict.anomaly).toBe('lost update');
});

test('the summary suggests the flag, and a failure is the same for any number of jobs, from a bundle, and in a replay', async () => {
  const cwd = folderWith({
    'a.test.mjs': `${WITH_SERVER}
      route('coupon', () => { let used = false; return async () => { if (used) return 409; await io(); used = true; return 200; }; });`,
    'b.test.mjs': `${NODE_TEST} test('plain', () => sleep(1));`,
  });
  const run = ['--runs', '12', '--start-time', '2030-01-01'];
  expect((await heddle(['run', 'a.test.mjs', ...run], { cwd })).stdout).toContain('Try --twice');
  expect((await heddle(['run', 'b.test.mjs', ...run], { cwd })).stdout).not.toContain('Try --');
  const found = await heddle(['run', 'a.test.mjs', '--twice', '--jobs', '2', ...run], { cwd });
  expect(found.status).toBe(1);
  expect(found.stdout).toMatch(/POST \/go, sent twice at once.*\n +In turn: 200 and 409\.\n +At once: 200 and 200\./);
  expect(found.stdout).not.toContain('Try --twice');
  await heddle(['bundle', 'a.test.mjs', '--out', 'a.heddle'], { cwd });
  const [{ token, signature }] = (await heddleJson(['run', 'a.heddle', '--twice', '--jobs', '1', ...run], { cwd }))
    .tests[0].failures;
  expect(found.stdout).toContain(token);
  expect((await heddleJson(['replay', 'a.test.mjs', token], { cwd })).tests[0].failures).toMatchObject([
    { signature, cause: 'race' },
  ]);
  expect(await heddle(['run', 'a.test.mjs', '--twice', '--strategy', 'dfs'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('Use another strategy'),
  });
});

test('a race is found where the second request must first catch up', async () => {
  const source = `${WITH_SERVER}
    route('cold start', () => { let used = false, calls = 0; return async () => {
      if (calls++ > 0) for (const step of ['connect', 'log in', 'select']) await io(step);
      if (used) return 409; await io('insert'); used = true; return 200; }; });`;
  const reports = await reportsOf(source, ['--twice', '--runs', '100']);
  expect(verdictsIn(reports)).toEqual({ 'cold start': ['200 and 409', '200 and 200'] });
});
