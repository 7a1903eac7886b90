import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddle, reportsOf, start, troubleIn } from '../../testing/command.ts';

const PRELUDE = `import assert from 'node:assert/strict'; import { once } from 'node:events'; import { test, mock } from 'node:test';
import fs from 'node:fs'; import fsp from 'node:fs/promises'; import { promisify } from 'node:util'; import crypto from 'node:crypto';
import zlib from 'node:zlib'; import { pipeline } from 'node:stream/promises'; import { text } from 'node:stream/consumers';
`;

const ORDINARY = `${PRELUDE}
import graceful from 'graceful-fs'; import { AsyncLocalStorage } from 'node:async_hooks'; import { tmpdir } from 'node:os';
const inTemp = (t) => { const folder = fs.mkdtempSync(tmpdir() + '/x-'); t.after(() => fsp.rm(folder, { recursive: true })); return folder; };
test('streams and zlib', async (t) => {
  const file = inTemp(t) + '/a.gz';
  await pipeline(['one', 'two'], zlib.createGzip(), fs.createWriteStream(file));
  assert.equal(await text(fs.createReadStream(file).pipe(zlib.createGunzip())), 'onetwo');
  assert.equal(String(await promisify(zlib.brotliDecompress)(await promisify(zlib.brotliCompress)('x'))), 'x');
  await assert.rejects(promisify(zlib.gunzip)('junk'), { code: 'Z_DATA_ERROR' });
});
test('file handles and folders', async (t) => {
  const folder = inTemp(t);
  const handle = await fsp.open(folder + '/a', 'w+');
  await handle.writeFile(['a\\n', 'b\\n']);
  assert.equal((await handle.read(Buffer.alloc(2), 0, 2, 2)).buffer.toString(), 'b\\n');
  assert.equal((await handle.stat({ bigint: true })).size, 4n);
  assert.equal(await text(handle.createReadStream({ start: 0 })), 'a\\nb\\n');
  await fsp.mkdir(folder + '/in'); await fsp.rename(folder + '/a', folder + '/in/a');
  await fsp.cp(folder + '/in', folder + '/out', { recursive: true, filter: async () => true });
  for await (const entry of await fsp.opendir(folder + '/out')) assert(entry.isFile() && entry.name === 'a');
  assert.equal((await promisify(fs.read)(fs.openSync(folder + '/out/a'), Buffer.alloc(9), 0, 9, 0)).bytesRead, 4);
});
test('graceful-fs', async (t) => {
  const file = inTemp(t) + '/a';
  await promisify(graceful.writeFile)(file, 'x');
  assert.equal(await text(graceful.createReadStream(file)), 'x');
});
test('fixtures', () => {
  assert.equal(fs.readFileSync('fixtures/a.txt', 'utf8') + fs.readFileSync(new URL('./b.json', import.meta.url)), 'a{}');
});
test('crypto', async () => {
  assert.notEqual(crypto.randomUUID(), globalThis.crypto.randomUUID());
  assert.equal((await promisify(crypto.randomBytes)(4)).length, 4);
  assert.deepEqual(await promisify(crypto.pbkdf2)('a', 'b', 2, 8, 'sha1'), crypto.pbkdf2Sync('a', 'b', 2, 8, 'sha1'));
  const key = await crypto.subtle.importKey('raw', new Uint8Array(8), { name: 'HMAC', hash: 'SHA-256' }, false, ['sign']);
  assert.equal((await crypto.subtle.sign('HMAC', key, new Uint8Array(1))).byteLength, 32);
});
test('ports', async () => {
  const [outer, inner] = [new MessageChannel(), new MessageChannel()];
  const late = setTimeout(() => assert.fail('late'), 500);
  outer.port1.postMessage({ reply: inner.port1 }, [inner.port1]);
  (await once(outer.port2, 'message'))[0].reply.postMessage(new Map([[1, 2]]));
  assert.deepEqual((await new Promise((resolve) => (inner.port2.onmessage = resolve))).data, new Map([[1, 2]]));
  clearTimeout(late); outer.port1.close(); inner.port2.close();
  await once(outer.port2.on('message', () => {}), 'close');
});
test('web streams', async () => {
  const packed = new Blob(['text']).stream().pipeThrough(new CompressionStream('gzip'));
  assert.equal(await new Response(packed.pipeThrough(new DecompressionStream('gzip'))).text(), 'text');
});
test('contexts and import()', async () => {
  const storage = new AsyncLocalStorage();
  const inside = (value) => storage.run(value, async () => {
    assert.equal(await new Promise((resolve) => fs.stat('.', () => setTimeout(() => resolve(storage.getStore())))), value);
    assert.equal((await import('./lazy.mjs')).default + storage.getStore(), 10 + value);
  });
  await Promise.all([inside(1), inside(2)]);
});
test('mocks and process.on', (t, done) => {
  t.mock.method(Math, 'random', () => 2);
  assert.equal(Math.random(), 2);
  process.once('warning', () => done()).emitWarning('on purpose');
});
`;

test('tests of files and of the rest of Node pass under Node, and in every run', async () => {
  const files = { 'fixtures/a.txt': 'a', 'b.json': '{}', 'lazy.mjs': 'export default 10' };
  const cwd = folderWith({ 'a.test.mjs': ORDINARY, ...files }, { packages: true });
  expect((await start(process.execPath, ['--test-reporter=tap', 'a.test.mjs'], { cwd }).ended).stdout).toContain(
    '# pass 9\n',
  );
  const reports = await reportsOf(ORDINARY, ['--runs', '100'], { files, packages: true });
  expect([Object.keys(reports).length, troubleIn(reports)]).toEqual([9, {}]);
});

test('nothing that a run changes reaches the next, or the disk', async () => {
  const source = `${PRELUDE}test('fresh', () => {
    assert.deepEqual([process.env.MARK, globalThis.mark, globalThis.fixed, [].mark, fs.mark, fs.existsSync('new.txt')], [, , , , , false].fill(undefined, 0, 5));
    assert.equal(fs.readFileSync('old.txt', 'utf8'), 'old');
    process.env.MARK = globalThis.mark = 1;
    Object.defineProperty(globalThis, 'fixed', { value: 1 });
    if (Math.random() < 0.02) Array.prototype.mark = fs.mark = 1;
    for (const name of ['old.txt', 'new.txt']) fs.writeFileSync(name, 'changed');
  });`;
  const cwd = folderWith({ 'a.test.mjs': source, 'old.txt': 'old' });
  expect(await heddle(['run', '.', '--runs', '1000'], { cwd })).toMatchObject({ status: 0 });
  expect([readFileSync(join(cwd, 'old.txt'), 'utf8'), existsSync(join(cwd, 'new.txt'))]).toEqual(['old', false]);
});

test('a reader can come between the open and the write of writeFile, and its output is kept', async () => {
  const source = `${PRELUDE}test('torn', async () => {
    fs.writeFileSync('a', 'old');
    const [, seen] = await Promise.all([fsp.writeFile('a', 'new'), fsp.readFile('a', 'utf8')]);
    console.log('saw', JSON.stringify(seen));
    assert.notEqual(seen, '');
  });`;
  expect((await reportsOf(source)).torn.failures).toMatchObject([{ output: 'saw ""\n' }]);
});

test('a test that is not deterministic is told where it parts, and gets no token', async () => {
  const source = `${PRELUDE}import { io } from 'heddle';
    test('drifts', async () => { for (const byte of crypto.generateKeySync('hmac', { length: 512 }).export()) await io(byte & 1 ? 'odd' : 'even'); });
    test('greedy', () => fs.truncateSync((fs.writeFileSync('a', ''), 'a'), 2 ** 30));`;
  const { drifts, greedy } = await reportsOf(source);
  expect(drifts).toMatchObject({
    failures: [],
    refused: expect.stringMatching(/not deterministic.* step \d+ was "(odd|even)" at a\.test\.mjs:5/),
  });
  expect(greedy.refused).toContain('more than 256 MiB of files');
});

test('functions and classes keep their names, though the bundler renames them', async () => {
  const twin =
    'export class Oops extends Error { static self = Oops; } export function act() {} export const arrow = () => {}; export const called = (function inner() {})();';
  const source = `import assert from 'node:assert'; import { test } from 'node:test';
    import * as a from './a.mjs'; import * as b from './b.mjs';
    test('names', () => assert.equal([a, b].flatMap((each) => [each.Oops.name, each.act.name, each.arrow.name]).join(), 'Oops,act,arrow,Oops,act,arrow'));`;
  const reports = await reportsOf(source, ['--runs', '2'], { files: { 'a.mjs': twin, 'b.mjs': twin } });
  expect([reports.names.runs, troubleIn(reports)]).toEqual([1, {}]);
});

test("the stand-ins for Node's classes have Node's names", async () => {
  const source = `${PRELUDE}import { Worker } from 'node:worker_threads';
    test('names', () => {
      const made = [setTimeout(() => {}), setImmediate(() => {}), new MessageChannel().port1, new Worker('', { eval: true })];
      assert.equal(made.map(({ constructor }) => constructor.name).join(), 'Timeout,Immediate,MessagePort,Worker');
    });`;
  const reports = await reportsOf(source, ['--runs', '2']);
  expect([reports.names.runs, troubleIn(reports)]).toEqual([2, {}]);
});

test("a plan counts what comes three microtasks after the test's end, and a hook into Node's loader is refused", async () => {
  const source = `const { test } = require('node:test');
    test('plan', (t, done) => { t.plan(1); done(); Promise.resolve().then().then().then(() => t.assert.ok(true)); });
    test('warning', (t, done) => { process.on('warning', ({ code }) => done(code !== 'OLD')).emitWarning('old', 'Old', 'OLD'); });
    test('loader', () => { require('module').register('./other'); });`;
  const reports = await reportsOf(source, ['--runs', '2'], { name: 'a.test.cjs' });
  expect(troubleIn(reports)).toEqual({
    loader: expect.stringMatching(/^a\.test\.cjs:4: module\.register\(\) hooks into/),
  });
});

test('gauges show an idle process on the virtual clock', async () => {
  const source = `import assert from 'node:assert/strict'; import { test } from 'node:test'; import { setTimeout as sleep } from 'node:timers/promises';
    test('loop', async () => {
      const { monitorEventLoopDelay, performance: { eventLoopUtilization } } = await import('node:perf_hooks');
      const histogram = monitorEventLoopDelay({ resolution: 20 });
      histogram.reset();
      assert.deepEqual([histogram.enable(), Math.round(histogram.mean / 1e6), eventLoopUtilization(eventLoopUtilization()).utilization], [true, 20, 0]);
    });
    test('marks', async () => {
      performance.mark('start');
      await sleep(60_000);
      assert.deepEqual([Math.round(performance.measure('all', 'start').duration / 1000), performance.getEntriesByName('start').length], [60, 1]);
    });
    test('today', () => assert.equal(new Intl.DateTimeFormat('en-US').format(), '1/1/2025'));`;
  expect(troubleIn(await reportsOf(source, ['--runs', '20', '--start-time', '2025-01-01']))).toEqual({});
});
