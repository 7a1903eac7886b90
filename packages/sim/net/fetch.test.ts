import { expect, test } from 'vitest';
import { folderWith, reportsOf, start, troubleIn } from '../../../testing/command.ts';

const PRELUDE = `import assert from 'node:assert/strict'; import { once } from 'node:events'; import http from 'node:http';
import net from 'node:net'; import { test } from 'node:test'; import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises'; import { gzipSync } from 'node:zlib';
async function serve(t, server) {
  const sockets = [];
  await once(server.on('connection', (socket) => sockets.push(socket.on('error', () => {}))).listen(0, '127.0.0.1'), 'listening');
  t.after(() => { server.close(); sockets.forEach((socket) => socket.destroy()); });
  return Object.assign((path = '/', init) => fetch('http://127.0.0.1:' + server.address().port + path, init), { sockets });
}
const raw = (t, answer, ends) => serve(t, net.createServer((socket) => socket.once('data', () => socket[ends ? 'end' : 'write'](answer))));
const echo = (t) => serve(t, http.createServer(async (request, response) => {
  const { method, url, headers } = request;
  const body = await text(request).catch(() => {});
  if (url !== '/') return response.writeHead(Number(url.slice(1)), { location: '/' }).end();
  response.end(JSON.stringify([method, headers['content-type'], headers['content-length'], headers['transfer-encoding'], body]));
}));
const causeOf = (promise) => promise.then(() => 'none', ({ name, cause }) => cause?.code ?? name);
`;

const FETCH = `${PRELUDE}
test('bodies', async (t) => {
  const send = await echo(t);
  const seen = async (init, path) => (await send(path, init)).json();
  const plain = 'text/plain;charset=UTF-8';
  assert.deepEqual(await seen(), ['GET', null, null, null, '']);
  assert.deepEqual(await seen({ method: 'POST' }), ['POST', null, '0', null, '']);
  assert.deepEqual(await seen({ method: 'POST', body: 'é\\ud800' }), ['POST', plain, '5', null, 'é\\ufffd']);
  assert.deepEqual(await seen({ method: 'PUT', body: '' }), ['PUT', plain, '0', null, '']);
  assert.deepEqual(await seen({ method: 'PATCH', body: '{}', headers: { 'Content-Type': 'a/b' } }), ['PATCH', 'a/b', '2', null, '{}']);
  assert.deepEqual(await seen({ method: 'POST', body: 'ab', headers: { 'Content-Length': '2' } }), ['POST', plain, '2', null, 'ab']);
  assert.deepEqual(await seen({ method: 'DELETE', body: Buffer.from('ab') }), ['DELETE', null, '2', null, 'ab']);
  const body = ReadableStream.from(['a', '', 'b'].map((part) => Buffer.from(part)));
  assert.deepEqual(await seen({ method: 'POST', body, duplex: 'half' }), ['POST', null, null, 'chunked', 'ab']);
});
test('redirects', async (t) => {
  const send = await echo(t);
  const init = { method: 'POST', body: 'a', headers: { 'content-type': 'a/b' } };
  assert.deepEqual(await (await send('/307', init)).json(), ['POST', 'a/b', '1', null, 'a']);
  assert.deepEqual(await (await send('/302', init)).json(), ['GET', null, null, null, '']);
  assert.deepEqual(await (await send('/303', { ...init, method: 'PUT' })).json(), ['GET', null, null, null, '']);
});
test('requests that are not sent', async (t) => {
  const send = await echo(t);
  assert.equal(await causeOf(send('/', { headers: { 'transfer-encoding': 'gzip' } })), 'UND_ERR_INVALID_ARG');
  assert.equal(await causeOf(send('/', { method: 'POST', body: 'a', headers: { 'content-length': '3' } })), 'UND_ERR_REQ_CONTENT_LENGTH_MISMATCH');
  assert.equal(await causeOf(send('/', { signal: AbortSignal.abort() })), 'AbortError');
});
test('responses', async (t) => {
  const textOf = async (answer, ends, init) => (await (await raw(t, answer, ends))('/', init)).text();
  assert.equal(await textOf('HTTP/1.1 200 OK\\r\\n\\r\\nto the end', true), 'to the end');
  assert.equal(await textOf('HTTP/1.1 103 Hints\\r\\n\\r\\nHTTP/1.1 200 OK\\r\\ntransfer-encoding: chunked\\r\\n\\r\\n1\\r\\na\\r\\n0\\r\\nsum: 1\\r\\n\\r\\n'), 'a');
  assert.equal(await textOf('HTTP/1.1 200 OK\\r\\ncontent-length: 9\\r\\n\\r\\n', false, { method: 'HEAD' }), '');
  assert.equal(await causeOf(textOf('HTTP/1.1 200 OK\\r\\ncontent-length: 9\\r\\n\\r\\nshort', true)), 'UND_ERR_SOCKET');
  assert.equal(await causeOf(textOf('', true)), 'UND_ERR_SOCKET');
  assert.equal(await causeOf(textOf('nonsense')), 'HPE_INVALID_CONSTANT');
});
test('many headers, and a large packed body', async (t) => {
  const body = Buffer.from(Array.from({ length: 30_000 }, (_, place) => place * 7919).join());
  const headers = Object.fromEntries(Array.from({ length: 70 }, (_, place) => ['h' + place, 'v' + place]));
  const get = await serve(t, http.createServer(({ url }, response) => url === '/'
    ? response.writeHead(299, 'Fine', headers).end(body)
    : response.writeHead(200, { 'content-encoding': 'gzip' }).end(gzipSync('small'))));
  const response = await get();
  assert.deepEqual([response.status, response.statusText, response.headers.get('h0'), response.headers.get('h69')], [299, 'Fine', 'v0', 'v69']);
  await sleep(5);
  assert.ok(body.equals(Buffer.from(await response.arrayBuffer())));
  assert.equal(await (await get('/packed')).text(), 'small');
});
test('an abort ends the connection', async (t) => {
  const control = new AbortController();
  const closed = {};
  closed.promise = new Promise((resolve) => (closed.resolve = resolve));
  const get = await serve(t, http.createServer((_, response) => response.on('close', closed.resolve).write('a')));
  const response = await get('/', { signal: control.signal });
  control.abort();
  assert.equal(await causeOf(response.text()), 'AbortError');
  await closed.promise;
});
test('a connection serves again unless its server will soon close it', async (t) => {
  for (const [keepAliveTimeout, connections] of [[60_000, 1], [2000, 2]]) {
    const get = await serve(t, Object.assign(http.createServer((_, response) => response.end('a')), { keepAliveTimeout }));
    for (let call = 0; call < 2; call++) await get().then((response) => response.text()).then(() => sleep(20));
    assert.equal(get.sockets.length, connections);
  }
});
test('a port that has closed', async () => {
  const server = net.createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  const { cause } = await fetch('http://127.0.0.1:' + port).catch((error) => error);
  assert.deepEqual([cause.message, { ...cause }], ['connect ECONNREFUSED 127.0.0.1:' + port, { errno: -111, code: 'ECONNREFUSED', syscall: 'connect', address: '127.0.0.1', port }]);
});`;

test('fetch does the same under Node, and in every run', async () => {
  const native = await start(process.execPath, ['--test'], { cwd: folderWith({ 'a.test.mjs': FETCH }) }).ended;
  expect(native.stdout).toMatch(/pass 8\b/);
  const reports = await reportsOf(FETCH, ['--runs', '150', '--max-latency', '100ms']);
  expect([Object.keys(reports).length, troubleIn(reports)]).toEqual([8, {}]);
});

test('however a write is cut, all of it arrives within one latency', async () => {
  const source = `${PRELUDE} import { sometimes } from 'heddle';
    test('cut', async (t) => {
      const server = net.createServer((socket) => socket.on('error', () => {}));
      await once(server.listen(0), 'listening');
      const client = net.connect(server.address().port);
      const [[peer]] = await Promise.all([once(server, 'connection'), once(client, 'connect')]);
      const startMs = Date.now();
      peer.write('x'.repeat(500));
      let [length, pieces] = [0, 0];
      await new Promise((resolve) => client.on('data', (piece) => (pieces++, (length += piece.length) === 500 && resolve())));
      sometimes(pieces > 2, 'cut twice');
      assert.ok(Date.now() - startMs <= 1001);
      client.destroy();
      server.close();
    });`;
  const { cut } = await reportsOf(source, ['--runs', '3000', '--max-stall', '0ms']);
  expect([cut.failures, cut.notes, cut.coverage.sometimes[0].hits > 50]).toEqual([[], [], true]);
});
