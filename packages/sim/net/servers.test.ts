import tls from 'node:tls';
import { expect, test } from 'vitest';
import { certificateFiles } from '../../../testing/certificates.ts';
import { folderWith, heddleJson, reportsOf, troubleIn } from '../../../testing/command.ts';
import { findingsOf } from '../../../testing/programs.ts';
import { explore } from '../../library/index.ts';

const HEAD = `import assert from 'node:assert/strict'; import { once } from 'node:events'; import fs from 'node:fs'; import http from 'node:http'; import net from 'node:net'; import { text } from 'node:stream/consumers'; import { test } from 'node:test';
  const portOf = async (server) => (await once(server.listen(0, '127.0.0.1'), 'listening'), server.address().port);`;

test('a port that was freed may be handed out again, and one in use never is', async () => {
  const source = `${HEAD} const probe = async () => { const server = net.createServer(); const port = await portOf(server); server.close(); return port; };
    test('freed', async () => assert.notEqual(await probe(), await probe()));
    test('in use', async () => { await probe(); assert.notEqual(await portOf(net.createServer()), await portOf(net.createServer())); });`;
  const reports = await reportsOf(source, ['--runs', '200']);
  expect(Object.keys(troubleIn(reports))).toEqual(['freed']);
  expect(reports.freed.failures[0].explanation).toContain('the freed port 40000 is handed out again');
});

test('a server with the usual limits answers 408 after a minute, and only to a request that is late', async () => {
  const source = `${HEAD} const begin = async () => { const socket = net.connect(await portOf(http.createServer()), '127.0.0.1'); socket.write('GET / HT'); return socket; };
    test('waits', async () => {
      const startMs = Date.now();
      assert.match(await text(await begin()), /^HTTP.1.1 408/);
      assert.ok(Date.now() - startMs > 60_000 && Date.now() - startMs < 95_000);
    });
    test('naps', async () => {
      const socket = await begin();
      await new Promise((resolve) => setTimeout(resolve, 100_000));
      assert.match(String(socket.read()), /408/);
    });
    test('a slow answer', async () => {
      const server = http.createServer({ requestTimeout: 20_000 }, (_request, response) => setTimeout(() => response.end('ok'), 90_000));
      assert.equal(await (await fetch('http://127.0.0.1:' + await portOf(server))).text(), 'ok');
    });`;
  const reports = await reportsOf(source, ['--runs', '100']);
  expect([Object.keys(reports).length, troubleIn(reports)]).toEqual([3, {}]);
});

test('a race over TLS is told by its requests, and is the same with any key', async () => {
  const source = `${HEAD} import https from 'node:https'; import tls from 'node:tls';
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => fs.readFileSync(name));
    test('two requests', async () => {
      const order = [];
      const port = await portOf(https.createServer({ key, cert }, (request, response) => response.end(String(order.push(request.url)))));
      await Promise.all(['/a', '/b'].map((path) => once(https.get({ host: '127.0.0.1', port, path, ca: cert }), 'response')));
      assert.deepEqual(order, ['/a', '/b']);
    });
    test('a write within the handshake', async () => {
      const port = await portOf(tls.createServer({ key, cert }, (socket) => { socket.write('a'); socket.end('b'); }));
      throw new Error(await text(tls.connect({ host: '127.0.0.1', port, ca: cert })));
    });`;
  const search = async () => {
    const cwd = folderWith({ ...certificateFiles(), 'a.test.mjs': source });
    return (await heddleJson(['run', 'a.test.mjs', '--jobs', '1'], { cwd })).tests;
  };
  const [one, other] = [await search(), await search()];
  expect(findingsOf(other)).toEqual(findingsOf(one));
  expect(one[0].failures[0].explanation).toMatch(/"GET \/b".* before "GET \/a"/);
  expect(one[1].failures[0].message).toBe('ab');
});

test('HTTP/2 outlives a run that ends in the middle of a write, and a listener that throws in the middle of a read', async () => {
  const source = `${HEAD} import http2 from 'node:http2';
    const [key, cert] = ['key.pem', 'cert.pem'].map((name) => fs.readFileSync(name));
    const nap = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    test('write', async () => {
      gc();
      const session = http2.connect('https://127.0.0.1:' + await portOf(http2.createSecureServer({ key, cert })), { ca: cert });
      await nap(9000);
      session.destroy();
      throw new Error('write');
    });
    test('read', async () => {
      const server = http2.createServer().on('stream', (stream) => stream.on('data', () => { throw new Error('read'); }));
      const socket = net.connect(await portOf(server), '127.0.0.1');
      const frame = (type, flags, id, ...bytes) => [0, 0, bytes.length, type, flags, 0, 0, 0, id, ...bytes];
      const post = (id) => [...frame(1, 4, id, 0x83, 0x86, 0x84, 1, 1, 97), ...frame(0, 0, id, 97)];
      socket.write(Buffer.from([...Buffer.from('PRI * HTTP/2.0\\r\\n\\r\\nSM\\r\\n\\r\\n'), ...frame(4, 0, 0)]));
      await nap(9000);
      socket.write(Buffer.from([...post(1), ...post(3)]));
      await nap(9000);
    });`;
  const options = { files: certificateFiles(), env: { NODE_OPTIONS: '--expose-gc' } };
  const reports = Object.values(await reportsOf(source, ['--runs', '40', '--keep-going'], options));
  const outcomes = reports.map(({ refused, failures }) => refused ?? failures.map(({ message }) => message).join());
  expect(outcomes).toEqual(['write', 'read']);
});

test('what the network still lacks is refused', async () => {
  const reports = await reportsOf(
    `${HEAD} import dgram from 'node:dgram'; import dns from 'node:dns/promises'; import http2 from 'node:http2';
    test('multicast', () => dgram.createSocket('udp4').addMembership('239.1.2.3'));
    test('query', () => dns.resolveTxt('shop.invalid'));
    test('file', async () => {
      const server = http2.createServer().on('stream', (stream) => stream.respondWithFile('a.test.mjs'));
      await text(http2.connect('http://127.0.0.1:' + await portOf(server)).request());
    });`,
    ['--runs', '2'],
  );
  expect(troubleIn(reports)).toEqual({
    multicast: expect.stringMatching(/^a\.test\.mjs:3: A UDP socket uses multicast/),
    query: expect.stringMatching(/^a\.test\.mjs:4: dns\.resolveTxt\(\) reaches for the real host/),
    file: expect.stringMatching(/^a\.test\.mjs:6: stream\.respondWithFile\(\).* Pipe fs\.createReadStream/),
  });
  await expect(explore(() => new tls.TLSSocket())).rejects.toThrow(/A TLS socket needs .* Use "heddle run"/);
});
