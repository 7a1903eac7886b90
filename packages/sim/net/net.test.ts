import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddleJson, reportsOf, start, troubleIn } from '../../../testing/command.ts';

const PRELUDE = `import assert from 'node:assert/strict'; import { once } from 'node:events'; import net from 'node:net';
import http from 'node:http'; import { test } from 'node:test'; import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
async function listen(t, server) { await once(server.listen(0, '127.0.0.1'), 'listening'); t.after(() => { server.close(); server.closeAllConnections?.(); }); return server.address().port; }
async function pair(t, options = {}) {
  const server = net.createServer(options);
  const client = net.connect({ port: await listen(t, server), host: 'localhost', ...options });
  const [[peer]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
  t.after(() => { client.destroy(); peer.destroy(); });
  return [client, peer];
}
const read = async (socket) => { let all = ''; socket.on('data', (data) => (all += data)); await once(socket, 'end'); return all; };
`;

const SOCKETS = `${PRELUDE}
test('bytes keep their order', async (t) => {
  const [client, peer] = await pair(t);
  for (const word of ['one', 'two']) client.write(word);
  client.end(Buffer.from('three'));
  assert.equal(await read(peer), 'onetwothree');
  assert.deepEqual([peer.bytesRead, client.bytesWritten], [11, 11]);
});
test('half-close', async (t) => {
  const [client, peer] = await pair(t, { allowHalfOpen: true });
  client.end('question');
  peer.end(await read(peer) + '?');
  assert.equal(await read(client), 'question?');
});
test('reset', async (t) => {
  const [client, peer] = await pair(t);
  client.resetAndDestroy();
  assert.equal((await once(peer.resume(), 'error'))[0].code, 'ECONNRESET');
});
test('a write to a peer that has gone', async (t) => {
  const [client, peer] = await pair(t, { allowHalfOpen: true });
  peer.destroy();
  await read(client);
  const writing = setInterval(() => client.write('x'), 5);
  assert.equal((await once(client, 'error'))[0].code, 'EPIPE');
  clearInterval(writing);
});
test('backpressure', async (t) => {
  const [client, peer] = await pair(t);
  let drained = false;
  assert.equal(client.once('drain', () => (drained = true)).write(Buffer.alloc(16 << 20)), false);
  await sleep(50);
  assert.equal(drained, false);
  peer.resume();
  await once(client, 'drain');
});
test('a port in use, and one that has closed', async (t) => {
  const server = net.createServer();
  const port = await listen(t, server);
  assert.equal((await once(net.createServer().listen(port), 'error'))[0].code, 'EADDRINUSE');
  server.close();
  await assert.rejects(once(net.connect(port, '127.0.0.1'), 'connect'), { code: 'ECONNREFUSED', port, syscall: 'connect' });
  await assert.rejects(fetch('http://127.0.0.1:' + port), (error) => error.cause.code === 'ECONNREFUSED');
});
test('an idle socket times out', async (t) => { await once((await pair(t))[0].setTimeout(20), 'timeout'); });
test('keep-alive', async (t) => {
  const server = http.createServer({ keepAliveTimeout: 60_000 }, (request, response) => response.end(String(request.socket.remotePort)));
  const port = await listen(t, server);
  const agent = new http.Agent({ keepAlive: true, maxSockets: 1 });
  const get = async () => text((await once(http.get({ port, agent }), 'response'))[0]);
  assert.equal(await get(), await get());
});
test('the global agent', async (t) => {
  const port = await listen(t, http.createServer((request, response) => response.end()));
  const [response] = await once(http.get({ port }), 'response');
  assert(Math.abs(new Date(response.resume().headers.date) - Date.now()) < 20_000);
});
test('fetch, with a body, a redirect, gzip and a signal', async (t) => {
  const { gzipSync } = await import('node:zlib');
  const port = await listen(t, http.createServer(async (request, response) => {
    if (request.url === '/moved') response.writeHead(307, { location: '/' }).end();
    if (request.url === '/') response.setHeader('content-encoding', 'gzip').end(gzipSync(await text(request)));
    if (request.url === '/cut') request.socket.destroy();
  }));
  const url = 'http://localhost:' + port;
  assert.deepEqual(await (await fetch(url + '/moved', { method: 'POST', body: '[1]' })).json(), [1]);
  await assert.rejects(fetch(url + '/never', { signal: AbortSignal.timeout(30) }), { name: 'TimeoutError' });
  await assert.rejects(fetch(url + '/cut'), { message: 'fetch failed' });
});
`;

const LIBRARIES = `${PRELUDE}
import express from 'express'; import Fastify from 'fastify'; import supertest from 'supertest';
import { request } from 'undici'; import { WebSocket, WebSocketServer } from 'ws';
test('Express and supertest', async () => {
  const app = express().use(express.json()).post('/', (request, response) => response.json(request.body));
  await supertest(app).post('/').send({ a: 1 }).expect(200, { a: 1 });
});
test('Fastify and undici', async () => {
  const app = Fastify({ logger: { level: 'info' }, pluginTimeout: 0 }).get('/', async () => ({ a: 1 }));
  assert.deepEqual(await (await request(await app.listen())).body.json(), { a: 1 });
  await app.close();
});
test('ws, with compression', async (t) => {
  const server = http.createServer();
  new WebSocketServer({ server, perMessageDeflate: { threshold: 0 } }).on('connection', (socket) => socket.on('message', (data) => socket.send(data)));
  const client = new WebSocket('ws://127.0.0.1:' + (await listen(t, server)));
  await once(client, 'open');
  client.send('hello');
  assert.equal(String((await once(client, 'message'))[0]), 'hello');
  client.close();
  await once(client, 'close');
});
`;

test.each([
  ['sockets', SOCKETS, 10, 100],
  ['libraries', LIBRARIES, 3, 40],
])('tests of %s pass under Node, and in every run', async (_name, source, count, runs) => {
  const cwd = folderWith({ 'a.test.mjs': source }, { packages: true });
  const real = await start(process.execPath, ['--test-reporter=tap', join(cwd, 'a.test.mjs')]).ended;
  expect(real.stdout).toContain(`# pass ${count}\n`);
  const reports = await reportsOf(source, ['--runs', `${runs}`], { packages: true });
  expect([Object.keys(reports).length, troubleIn(reports)]).toEqual([count, {}]);
});

test('a reader that takes one read for one message is found, and told where the cut was', async () => {
  const source = `${PRELUDE}test('framing', async (t) => {
    const [client, peer] = await pair(t);
    client.write('hello to all of you');
    assert.equal(String((await once(peer, 'data'))[0]), 'hello to all of you');
  });`;
  expect((await reportsOf(source)).framing.failures[0].conflict).toEqual({
    summary: `"data 'hello to all of you'" from main reached connection 1 in pieces, and the first was handled before the rest had come.`,
    trigger: 'Fails when a read gets only the first 1 of 19 bytes.',
  });
});

test('faults are off unless asked for, and then minimize and replay', async () => {
  const source = `${PRELUDE}import { writeFile } from 'node:fs/promises';
    test('socket', async (t) => { const [client, peer] = await pair(t); client.on('error', () => {}).end('x'); await read(peer); });
    test('file', () => writeFile('a', 'x'));`;
  expect(troubleIn(await reportsOf(source, ['--runs', '300']))).toEqual({});
  const cwd = folderWith({ 'a.test.mjs': source });
  const { tests } = await heddleJson(['run', '.', '--faults', '--keep-going', '--runs', '300'], { cwd });
  const failures = tests.flatMap((report) => report.failures);
  const codes = failures.map(({ explanation }) => /^Fails when .* fails with (\w+)/.exec(explanation)?.[1]);
  expect(codes.sort()).toEqual(['ECONNREFUSED', 'ECONNRESET', 'EIO', 'EMFILE', 'ENOSPC']);
  const { token, signature } = failures.at(-1);
  expect((await heddleJson(['replay', '.', token], { cwd })).tests[0].failures).toMatchObject([{ signature }]);
});

test('many requests in a row leave no real work behind', async () => {
  const source = `import { test } from 'node:test'; import http from 'node:http'; import { once } from 'node:events';
    test('fetch', async () => {
      const server = http.createServer((request, response) => response.end()).listen(0);
      await once(server, 'listening');
      for (let request = 0; request < 2; request++) await (await fetch('http://localhost:' + server.address().port)).text();
      server.close();
    });`;
  const reports = await reportsOf(source, ['--runs', '600', '--jobs', '1']);
  expect([reports.fetch.runs, troubleIn(reports)]).toEqual([600, {}]);
});

test('what is outside the test is refused with its line, and nothing is sent', async () => {
  let connections = 0;
  const listener = createServer((socket) => (connections++, socket.destroy())).listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  const source = `import { test } from 'node:test'; import net from 'node:net'; import https from 'node:https';
    test('name', () => fetch('http://shop.invalid:${port}/').catch(() => {}));
    test('lookup', () => net.connect(${port}, 'shop.invalid').on('error', () => {}));
    test('loopback', async () => { await fetch('http://127.0.0.1:${port}/'); });
    test('tls', () => new Promise((resolve) => https.get('https://127.0.0.1:${port}/', resolve)));
    test('addon', () => require('./native.node'));
    test('disguised', () => fetch('http://127.0.0.1:${port}/').catch(() => Promise.reject(new Error('status 500'))));
    test('fine', () => {});`;
  const { status, tests } = await heddleJson(['run', '.', '--runs', '10'], {
    cwd: folderWith({ 'a.test.js': source, 'native.node': '' }),
  });
  listener.close();
  expect([status, connections]).toEqual([2, 0]);
  expect(tests.map(({ refused }) => refused)).toEqual([
    expect.stringMatching(/^a\.test\.js:2: fetch\(\) reaches for the real host shop\.invalid.*Start a server/),
    expect.stringMatching(/^a\.test\.js:3: dns\.lookup\(\) reaches for the real host/),
    expect.stringMatching(/^a\.test\.js:4: connect\(\) reaches for port \d+, where the test has started no server/),
    expect.stringMatching(/^a\.test\.js:5: connect\(\) reaches for port \d+/),
    expect.stringMatching(/^a\.test\.js:6: native\.node is a native addon/),
    expect.stringMatching(/connect\(\) reaches for port \d+/),
    undefined,
  ]);
});
