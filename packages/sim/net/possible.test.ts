// What the kernel rules out is not explored, and what is not in the run is no failure.
import { expect, test } from 'vitest';
import { reportsOf, ROOT, troubleIn } from '../../../testing/command.ts';

const PRELUDE = `import assert from 'node:assert/strict'; import crypto from 'node:crypto'; import { once } from 'node:events';
import fs from 'node:fs'; import net from 'node:net'; import { test } from 'node:test'; import zlib from 'node:zlib';
async function connect(t, serve) {
  const server = net.createServer((socket) => serve(socket.on('error', () => {}).resume())).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const client = net.connect(server.address().port, '127.0.0.1');
  t.after(() => { client.destroy(); server.close(); });
  return client;
}
`;

test('a lone write of up to 16 bytes arrives whole', async () => {
  const source = `${PRELUDE}
    for (const sizes of [[5], [12], [16], [17], [5, 5]]) test(sizes.join('+'), async (t) => {
      const client = await connect(t, (socket) => sizes.forEach((size) => socket.write(Buffer.alloc(size))));
      assert.ok((await once(client, 'data'))[0].length % sizes[0] === 0, 'cut');
    });`;
  expect(troubleIn(await reportsOf(source, ['--runs', '300']))).toEqual({ 17: 'cut', '5+5': 'cut' });
});

test('one job of the thread pool may overtake a FIN that is due, and two in a row may not', async () => {
  const source = `${PRELUDE}
    const stat = (done) => fs.stat('.', done);
    const hash = (done) => crypto.pbkdf2('a', 'b', 1, 8, 'sha1', done);
    const jobs = { stat, hash, deflate: (done) => zlib.deflate('x', done), stats: (done) => stat(() => stat(done)), hashes: (done) => hash(() => hash(done)) };
    for (const [name, job] of Object.entries(jobs)) test(name, async (t) => {
      const client = await connect(t, (socket) => { socket.write('hi'); socket.destroy(); });
      await new Promise((resolve) => client.once('data', () => job(resolve)));
      assert.ok(client.readableEnded, 'overtaken');
    });`;
  expect(troubleIn(await reportsOf(source, ['--runs', '300']))).toEqual({ stat: 'overtaken', hash: 'overtaken' });
});

test('the blob of a file that has changed fails before any callback', async () => {
  const source = `${PRELUDE}
    test('blob', async () => {
      fs.writeFileSync('a', 'one');
      const blob = await fs.openAsBlob('a');
      fs.writeFileSync('a', 'other');
      const first = await Promise.race([blob.text().catch(({ name }) => name), new Promise(setImmediate)]);
      assert.equal(first, 'NotReadableError');
    });`;
  expect((await reportsOf(source, ['--runs', '50'])).blob).toMatchObject({ failures: [], runs: 1 });
});

test('a database that the test never started is a refusal, however its client puts it', async () => {
  const source = `${PRELUDE} import Redis from 'ioredis'; import { PrismaPg } from '@prisma/adapter-pg';
    import { PrismaClient } from '${ROOT}packages/store/generated/client.ts';
    test('gives up', () => new Redis().on('error', () => {}).get('a'));
    test('never gives up', () => new Redis({ maxRetriesPerRequest: null }).on('error', () => {}).get('a'));
    test('fails only at times', async () => {
      const redis = new Redis().on('error', (error) => { throw error; });
      await fs.promises.stat('.');
      redis.disconnect();
    });
    test('Prisma', () => new PrismaClient({ adapter: new PrismaPg('postgres://a@localhost/a') }).project.findMany());`;
  const reports = Object.values(await reportsOf(source, ['--runs', '50'], { packages: true }));
  expect(
    reports.map(({ failures, refused }) => [failures, /port (\d+), where the test has started no/.exec(refused)?.[1]]),
  ).toEqual(['6379', '6379', '6379', '5432'].map((port) => [[], port]));
});

test('a client that is only ahead of its own server has a race', async () => {
  const source = `${PRELUDE}
    test('early', async (t) => {
      fs.stat('.', () => { const server = net.createServer().listen(8080); t.after(() => server.close()); });
      await fs.promises.stat('.');
      const client = net.connect(8080, '127.0.0.1');
      await once(client, 'connect');
      client.destroy();
    });`;
  expect((await reportsOf(source, ['--runs', '100'])).early.failures).toMatchObject([{ cause: 'race' }]);
});

test('a pino transport is explored like any thread', async () => {
  const source = `${PRELUDE} import pino from 'pino';
    const log = pino({ transport: { target: 'pino/file' } });
    test('logs', async () => { log.info('a'); await fs.promises.stat('.'); log.info('b'); });`;
  const { logs } = await reportsOf(source, ['--runs', '60'], { packages: true });
  expect([logs.refused, logs.failures, logs.runs]).toEqual([undefined, [], 60]);
});
