import { beforeAll, expect, test } from 'vitest';
import { folderWith, heddleJson, reportsOf } from '../../../testing/command.ts';

const SOURCE = `import assert from 'node:assert';
import { EventEmitter, once } from 'node:events';
import fs from 'node:fs';
import fsp from 'node:fs/promises';
import http from 'node:http';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { choose, io } from 'heddle';
import { Mutex, spawn } from 'heddle/sync';
async function serve(t, handler) {
  const server = http.createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  t.after(() => server.close());
  return Object.assign(server, { url: 'http://127.0.0.1:' + server.address().port });
}
const later = (action) => sleep(50).then(action);
test('lost update', async (t) => {
  fs.writeFileSync('session.json', 'ann');
  const { url } = await serve(t, async (request, response) => {
    const user = await fsp.readFile('session.json', 'utf8'); // reads
    await fsp.writeFile('new' + request.url[1], request.url === '/me' ? user : 'nobody');
    await fsp.rename('new' + request.url[1], 'session.json'); // renames
    response.end();
  });
  await Promise.all([fetch(url + '/me'), later(() => fetch(url + '/logout?token=secret'))]);
  assert.equal(fs.readFileSync('session.json', 'utf8'), 'nobody');
});
test('check then act', async () => {
  async function ensure() {
    if (!fs.existsSync('cache')) await fsp.mkdir('cache');
  }
  await Promise.all([ensure(), later(ensure)]);
});
test('half written', async () => {
  fs.writeFileSync('state.json', '{}');
  const save = () => fsp.writeFile('state.json', '{"a":1}');
  const load = async () => JSON.parse(await fsp.readFile('state.json', 'utf8'));
  await Promise.all([save(), later(load)]);
});
test('use after close', async () => {
  const fd = fs.openSync('log', 'w');
  const flush = () => new Promise((resolve, reject) => fs.write(fd, 'x', (error) => (error ? reject(error) : resolve())));
  const shutDown = () => fs.closeSync(fd);
  await Promise.all([flush(), later(shutDown)]);
});
test('missed event', async () => {
  const job = new EventEmitter();
  setTimeout(() => job.emit('done'), 50);
  await io('look up');
  await once(job, 'done');
});
test('lock order', async () => {
  const [a, b] = ['accounts', 'ledger'].map((name) => new Mutex(0, { name }));
  const pay = spawn(() => a.with(() => b.with(() => {})), { name: 'pay' });
  const audit = spawn(() => b.with(() => a.with(() => {})), { name: 'audit' });
  await Promise.all([pay.join(), audit.join()]);
});
test('last write wins', async () => {
  const save = async (text) => { await fsp.stat('.'); await fsp.writeFile(text, text); await fsp.rename(text, 'settings'); };
  await Promise.all([save('old'), later(() => save('new'))]);
  assert.equal(fs.readFileSync('settings', 'utf8'), 'new');
});
test('in memory', async () => {
  let stock = 1;
  async function sell() {
    if (stock === 0) return;
    await fsp.appendFile('ledger', 'sold');
    stock--;
  }
  await Promise.all([sell(), later(sell)]);
  assert.equal(stock, 0);
});
test('only time', async () => { const start = Date.now(); await io('call'); assert.ok(Date.now() - start < 500); });
test('a window', async () => {
  let isOpen = true;
  setTimeout(() => (isOpen = false), 100);
  setTimeout(() => (isOpen = true), 300);
  await io('call');
  assert.ok(isOpen);
});
test('many departures', async () => {
  for (let n = 0; n < 6; n++) if (choose(2) === 0) return;
  throw new Error('all six');
});
test('fails either way', async () => {
  const first = await Promise.race([io('a').then(() => 'a'), io('b').then(() => 'b')]);
  assert.notEqual(first, 'a');
  assert.notEqual(first, 'b');
});
test('shy', async () => {
  if (EventEmitter.prototype.emit.name !== 'emit') throw new Error('watched');
  assert.equal(await Promise.race([io('a').then(() => 'a'), io('b').then(() => 'b')]), 'a');
});
test('client gives up', async (t) => {
  const { url } = await serve(t, (request, response) => response.end());
  await fetch(url, { signal: AbortSignal.timeout(50) });
  await fetch(url);
});
test('idle connection', async (t) => {
  const server = await serve(t, (request, response) => response.setHeader('Connection', 'keep-alive').end('x'.repeat(100)));
  server.keepAliveTimeout = 200;
  const agent = new http.Agent({ keepAlive: true });
  t.after(() => agent.destroy());
  const get = () => new Promise((resolve, reject) => http.get(server.url, { agent }, (response) => response.resume().on('end', resolve)).on('error', reject));
  await get();
  await sleep(400);
  await get();
});
`;

const lineOf = (words) => SOURCE.split('\n').findIndex((line) => line.includes(words)) + 1;
const sidesOf = (trace) => [1, 2].map((side) => trace.find((step) => step.side === side));
let failures, reports;

beforeAll(async () => {
  reports = await reportsOf(SOURCE, ['--runs', '1000']);
  failures = Object.fromEntries(Object.entries(reports).map(([name, report]) => [name, report.failures[0]]));
});

test('an anomaly is named where the run shows it, and nowhere else', () => {
  const named = Object.entries(failures).map(([name, { conflict }]) => [name, conflict?.anomaly]);
  expect(Object.fromEntries(named.filter(([, anomaly]) => anomaly))).toEqual({
    'lost update': 'lost update',
    'check then act': 'check then act',
    'half written': 'read of a half-written file',
    'use after close': 'use after close',
    'missed event': 'missed event',
    'lock order': 'lock-order deadlock',
    'idle connection': 'use after close',
  });
});

test('the conflict leads, with the requests as lanes and the lines that await the steps', () => {
  const { conflict, explanation, trace } = failures['lost update'];
  expect(conflict).toMatchObject({
    summary: 'GET /me read session.json before GET /logout wrote it, and wrote it back afterwards.',
    subject: 'session.json',
    trigger: expect.stringMatching(/^Fails when .* so that "setTimeout 50 ms" .* fires first/),
  });
  expect(explanation.indexOf(conflict.summary)).toBe(0);
  expect(explanation).toContain(`${conflict.trigger} Lost update: hold a lock`);
  const rename = { key: true, touched: 'wrote session.json', site: { line: lineOf('// renames') } };
  expect(sidesOf(trace)).toMatchObject([
    { ...rename, task: 'GET /logout', label: 'rename newl to session.json' },
    { ...rename, task: 'GET /me', label: 'rename newm to session.json' },
  ]);
  expect(trace.find(({ task, heading }) => task === 'GET /me' && heading === 'readFile session.json').site.line).toBe(
    lineOf('// reads'),
  );
  expect(trace.filter(({ label, task }) => /socket data|secret/.test(label) || /^task \d/.test(task))).toEqual([]);
  expect(trace.find(({ label }) => label === '200 OK for GET /me').from).toBe('GET /me');
});

test('each twin has the two steps the other way round', () => {
  const told = Object.values(failures).filter(({ conflict }) => conflict);
  expect(told.length).toBeGreaterThanOrEqual(9);
  for (const { trace, twin } of told) {
    expect(trace.flatMap(({ side }) => side ?? [])).toEqual([1, 2]);
    expect(twin.flatMap(({ side }) => side ?? [])).toEqual([2, 1]);
  }
});

test('a step that was still pending at the end is in the trace', () => {
  const waits = failures['lock order'].trace.filter(({ pending }) => pending);
  expect(waits.map(({ task, label, key }) => [task, label, key]).sort()).toEqual([
    ['audit', 'lock accounts', true],
    ['pay', 'lock ledger', true],
  ]);
});

test('steps that share only a variable are told by their lanes and lines, and not by a file that both happen to write', () => {
  const { conflict, trace } = failures['in memory'];
  expect(conflict.subject).toBeUndefined();
  expect(sidesOf(trace)).toMatchObject([
    { task: 'sell() #2', label: 'setTimeout 50 ms' },
    { task: 'sell()', label: 'appendFile ledger (close)', site: { line: lineOf("appendFile('ledger'") } },
  ]);
});

test('no sentence claims what a run has not shown', () => {
  expect(failures['only time'].conflict).toBeUndefined();
  expect(failures['only time'].explanation).toMatch(/^Fails when "call" at \S+ takes 500 ms or more\.$/);
  expect(failures['a window'].conflict.trigger).toMatch(/takes 10[01] ms, so that/);
});

test('a failure whose natural schedule fails otherwise says so', async () => {
  const found = (await reportsOf(SOURCE, ['--grep', 'either way', '--keep-going', '--runs', '50']))['fails either way'];
  const { explanation } = found.failures.find(({ decisions }) => decisions.minimized === 1);
  expect(explanation).toMatch(/^Fails in this way when "b" .* Without that, it fails in another\.$/);
});

test('a test that narrating changes keeps its failure, its conflict and a twin that passes', () => {
  const { message, trace, twin } = failures.shy;
  expect(message).toBe("'b' == 'a'");
  expect([sidesOf(trace), twin].map((steps) => steps.map(({ label }) => label).join())).toEqual(['b,a', 'a,b']);
});

test('many departures are all told', () => {
  expect(failures['many departures'].explanation).toMatch(/^Fails when choose\(2\) gives 1 at \S+ \(6 times\)\.$/);
});

test.each([1000, 3000])('no cut read is left in a race that needs none (seed %i)', async (seed) => {
  const flags = ['--grep', 'idle connection', '--seed', String(seed), '--jobs', '1'];
  const [{ decisions, explanation }] = (await reportsOf(SOURCE, flags))['idle connection'].failures;
  expect(decisions.minimized).toBeLessThanOrEqual(2);
  expect(explanation).not.toMatch(/a read gets only/);
});

test('a replay tells the same story', async () => {
  const { token, conflict, trace } = failures['lost update'];
  const { tests } = await heddleJson(['replay', 'a.test.mjs', token], { cwd: folderWith({ 'a.test.mjs': SOURCE }) });
  expect(tests[0].failures[0]).toMatchObject({ conflict, trace });
});
