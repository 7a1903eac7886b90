import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, reportsOf, ROOT, start, troubleIn } from '../../../testing/command.ts';
import { like, projectWith, verdictsFromBundle } from '../../../testing/project.ts';
import { findingsOf } from '../../../testing/programs.ts';
import { serve } from '../../../testing/servers.ts';

/** `inThreads(...bodies)` runs each function in a worker of its own, on one shared array, and gives what they return. */
const PRELUDE = `import assert from 'node:assert/strict'; import { once } from 'node:events'; import { test } from 'node:test'; import { sometimes } from 'heddle';
import { BroadcastChannel, MessageChannel, receiveMessageOnPort, Worker } from 'node:worker_threads';
const shared = () => new Int32Array(new SharedArrayBuffer(32));
const spawn = (code, options) => new Worker("const { parentPort, workerData } = require('worker_threads');" + code, { eval: true, ...options });
async function inThreads(memory, ...bodies) {
  await Promise.all(bodies.map((body) => once(spawn('const m = workerData;' + body, { workerData: memory }), 'exit')));
  return memory;
}
`;

const BUGS = `${PRELUDE}
const increment = 'Atomics.store(m, 1, Atomics.load(m, 1) + 1);';
const locked = (attempt) => 'while (' + attempt + ') Atomics.wait(m, 0, 1);' + increment + 'Atomics.store(m, 0, 0); Atomics.notify(m, 0, 1);';
const twice = async (body) => assert.equal((await inThreads(shared(), body, body))[1], 2);
const wakeUp = (waits) => inThreads(shared(), waits, 'Atomics.store(m, 0, 1); Atomics.notify(m, 0); Atomics.notify(m, 1);');
test('lost update', () => twice(increment));
test('lost wake-up', () => wakeUp('if (Atomics.load(m, 0) === 0) Atomics.wait(m, 1, 0);'));
test('wrong lock', () => twice(locked('Atomics.load(m, 0) !== 0 || Atomics.compareExchange(m, 0, 0, 1) > 1')));
test('twin update', () => twice('Atomics.add(m, 1, 1);'));
test('twin wake-up', () => wakeUp('if (Atomics.load(m, 0) === 0) Atomics.wait(m, 0, 0);'));
test('twin lock', () => twice(locked('Atomics.compareExchange(m, 0, 0, 1) !== 0')));`;

test('a lost update, a lost wake-up and a wrong lock are found, minimized and replayed; their twins pass with each pair of steps in both orders', async () => {
  const cwd = folderWith({ 'a.test.mjs': BUGS });
  const { tests } = await heddleJson(['run', '.', '--runs', '1000'], { cwd });
  expect(tests.map(({ failures, runs, refused }) => refused ?? failures[0]?.kind ?? runs)).toEqual([
    'error',
    'deadlock',
    'error',
    1000,
    1000,
    1000,
  ]);
  expect(tests.slice(3).map(({ coverage }) => coverage.orderings)).toMatchObject(
    [3, 15, 21].map((bothWays) => ({ bothWays, oneWay: 0 })),
  );
  expect(tests[1].failures[0].message).toContain('worker 1 waits for "Atomics.wait ends"');
  for (const { signature, token, decisions } of tests.flatMap(({ failures }) => failures)) {
    expect(decisions.minimized).toBeLessThanOrEqual(2);
    expect((await heddleJson(['replay', 'a.test.mjs', token], { cwd })).tests[0].failures).toMatchObject([
      { signature },
    ]);
  }
});

test('dfs gives exactly the sequentially consistent outcomes of the litmus tests, also between a worker and the main thread', async () => {
  const source = `${PRELUDE}const note = (m) => sometimes(true, '' + m[2] + m[3]);
    test('store buffering', async () => note(await inThreads(shared(), 'Atomics.store(m, 0, 1); m[2] = Atomics.load(m, 1);', 'Atomics.store(m, 1, 1); m[3] = Atomics.load(m, 0);')));
    test('message passing', async () => note(await inThreads(shared(), 'Atomics.store(m, 0, 1); Atomics.store(m, 1, 1);', 'm[2] = Atomics.load(m, 1); m[3] = Atomics.load(m, 0);')));
    test('with main', async () => {
      const m = shared();
      const done = inThreads(m, 'Atomics.store(m, 0, 1); m[2] = Atomics.load(m, 1);');
      Atomics.store(m, 1, 1); m[3] = Atomics.load(m, 0);
      note(await done);
    });`;
  const reports = Object.values(await reportsOf(source, ['--strategy', 'dfs']));
  expect(
    reports.map(({ exhausted, coverage }) => [exhausted, coverage.sometimes.map(({ label }) => label).join()]),
  ).toEqual([
    [true, '01,10,11'],
    [true, '00,01,11'],
    [true, '01,10,11'],
  ]);
});

const ORDINARY = `${PRELUDE}import fs from 'node:fs'; import http from 'node:http'; import os from 'node:os';
const answer = async (worker) => (await once(worker, 'message'))[0];
test('events in order', async () => {
  // Node promises no order between a worker's messages and its own events, which come through another port.
  const [messages, events] = [[], []];
  const worker = spawn('parentPort.postMessage(1); setTimeout(() => { parentPort.postMessage(2); throw Object.assign(new RangeError("no"), { code: "E" }); }, 5)');
  worker.on('online', () => events.push('online')).on('error', ({ name, code }) => events.push(name + code)).on('message', (value) => messages.push(value));
  assert.deepEqual([await new Promise((resolve) => worker.on('exit', resolve)), messages, events], [1, [1, 2], ['online', 'RangeErrorE']]);
});
test('a file, fresh modules, env and exit codes', async () => {
  const worker = new Worker(new URL('./worker.mjs', import.meta.url), { env: { WHO: 'you' }, argv: [7] });
  const exited = once(worker, 'exit');
  assert.deepEqual([await answer(worker), ...(await exited)], [[1, false, 'you', '7'], 3]);
});
test('ports and transfers', async () => {
  const { port1, port2 } = new MessageChannel();
  const bytes = new Uint8Array([1, 2]);
  const worker = spawn('parentPort.once("message", ({ port, bytes }) => port.postMessage(bytes[1]))');
  worker.postMessage({ port: port2, bytes }, [port2, bytes.buffer]);
  await once(worker, 'exit');
  assert.deepEqual([bytes.length, receiveMessageOnPort(port1)], [0, { message: 2 }]);
});
test('broadcast', async () => {
  const channel = new BroadcastChannel('news');
  const heard = new Promise((resolve) => (channel.onmessage = resolve));
  spawn('const channel = new BroadcastChannel("news"); channel.postMessage("hello"); channel.close();');
  assert.equal((await heard).data, 'hello');
  channel.close();
});
test('terminate stops a wait and a spin, and runs no finally', async () => {
  const m = shared();
  const workers = ['Atomics.wait(m, 0, 0)', 'for (;;) Atomics.load(m, 0)'].map((body) => spawn('const m = workerData; try { parentPort.postMessage(0);' + body + '} finally { m[1] = 1; }', { workerData: m }));
  await Promise.all(workers.map(answer));
  assert.deepEqual([...(await Promise.all(workers.map((worker) => worker.terminate()))), m[1]], [1, 1, 0]);
});
test('waits in the main thread', async () => {
  const m = shared();
  const done = inThreads(m, 'setTimeout(() => { Atomics.store(m, 0, 1); Atomics.notify(m, 0); }, 20); Atomics.wait(m, 2, 0, 5); Atomics.store(m, 1, 1); Atomics.notify(m, 1);');
  let ticked = false;
  setTimeout(() => (ticked = true));
  assert.notEqual(Atomics.wait(m, 1, 0), 'timed-out');
  const start = performance.now();
  assert.deepEqual([Atomics.wait(m, 3, 0, 30), performance.now() - start >= 29, ticked], ['timed-out', true, false]);
  await Atomics.waitAsync(m, 0, 0).value;
  assert.equal(Atomics.load(m, 0), 1);
  await done;
});
test('a spin in the main thread', async () => {
  const m = shared();
  const done = inThreads(m, 'Atomics.store(m, 0, 1)');
  while (Atomics.load(m, 0) === 0);
  await done;
});
test('polling a port', () => {
  const { port1, port2 } = new MessageChannel();
  spawn('workerData.postMessage(1)', { workerData: port2, transferList: [port2] });
  while (receiveMessageOnPort(port1) === undefined);
});
test("a worker's own loop", async () => {
  const worker = spawn('const seen = []; require("fs").stat(".", () => { setTimeout(() => parentPort.postMessage(seen.join())); setImmediate(() => seen.push(3)); Promise.resolve().then(() => seen.push(2)); process.nextTick(() => seen.push(1)); });');
  assert.equal(await answer(worker), '1,2,3');
});
test('a worker in a worker', async () => {
  assert.equal(await answer(spawn('new (require("worker_threads").Worker)("require(\\\\"worker_threads\\\\").parentPort.postMessage(4)", { eval: true }).on("message", (value) => parentPort.postMessage(value + 1))')), 5);
});
test('files', async () => {
  const file = fs.mkdtempSync(os.tmpdir() + '/threads-') + '/a';
  fs.writeFileSync(file, 'one');
  const code = 'const fs = require("fs"); fs.promises.readFile(workerData, "utf8").then((text) => { fs.appendFileSync(workerData, text); try { fs.mkdirSync(workerData); } catch ({ code }) { parentPort.postMessage([code, fs.statSync(workerData).size]); } })';
  assert.deepEqual([await answer(spawn(code, { workerData: file })), fs.readFileSync(file, 'utf8')], [['EEXIST', 6], 'oneone']);
  fs.rmSync(file.slice(0, -2), { recursive: true });
});
test('sockets', async () => {
  const server = spawn('const server = require("http").createServer((request, response) => { response.end("hi"); server.close(); }).listen(0, () => parentPort.postMessage(server.address().port))');
  const client = spawn('require("http").get({ port: workerData, agent: false }, (response) => response.toArray().then((all) => parentPort.postMessage(all.join(""))))', { workerData: await answer(server) });
  assert.equal(await answer(client), 'hi');
});
test('real work', async () => assert.equal(await answer(spawn('require("zlib").gzip("text", (error, bytes) => parentPort.postMessage(bytes[0]))')), 31));`;

const WORKER = `import { isMainThread, parentPort } from 'node:worker_threads';
globalThis.loads = (globalThis.loads ?? 0) + 1;
parentPort.postMessage([globalThis.loads, isMainThread, process.env.WHO, process.argv[2]]);
process.exit(3);`;

async function passesEverywhere(source, files, runs, count) {
  const cwd = folderWith(
    { 'a.test.mjs': source.replace("import { sometimes } from 'heddle';", ''), ...files },
    { packages: true },
  );
  expect((await start(process.execPath, ['--test-reporter=tap', 'a.test.mjs'], { cwd }).ended).stdout).toContain(
    `# pass ${count}\n# fail 0`,
  );
  const reports = await reportsOf(source, ['--runs', `${runs}`], { files, packages: true });
  expect([Object.keys(reports).length, troubleIn(reports)]).toEqual([count, {}]);
}

test('ordinary uses of threads pass under Node, and in every run', () =>
  passesEverywhere(ORDINARY, { 'worker.mjs': WORKER }, 100, 13));

test('what a worker changes in its globals reaches no later run, however long its real thread has served', async () => {
  const source = `${PRELUDE}
    const finds = (change) => inThreads(shared(), 'm[1] = +("mark" in globalThis || "mark" in Math || "mark" in JSON);' + change, 'Atomics.store(m, 0, 1)');
    const isFresh = (change) => async () => assert.equal((await finds(change))[1], 0);
    test('never', isFresh('Atomics.load(m, 0);'));
    test('always', isFresh('Atomics.load(m, 0); globalThis.mark = 1;'));
    test('in some orders', isFresh('if (Atomics.load(m, 0)) Math.mark = 1;'));
    test('in the others', isFresh('if (!Atomics.load(m, 0)) JSON.mark = 1;'));`;
  const reports = await reportsOf(source, ['--runs', '30', '--jobs', '1']);
  expect(troubleIn(reports)).toEqual({});
  expect(Object.values(reports).map(({ runs }) => runs)).toEqual([30, 30, 30, 30]);
});

test('tinypool and thread-stream run as they are', () => {
  const source = `${PRELUDE}import fs from 'node:fs'; import os from 'node:os'; import { join } from 'node:path';
    import Tinypool from 'tinypool'; import ThreadStream from 'thread-stream';
    test('tinypool', async () => {
      const pool = new Tinypool({ filename: new URL('./square.mjs', import.meta.url).href, minThreads: 2, maxThreads: 2 });
      assert.deepEqual(await Promise.all([1, 2, 3].map((value) => pool.run(value))), [1, 4, 9]);
      await assert.rejects(pool.run(-1), /negative/);
      await pool.destroy();
    });
    test('thread-stream', async () => {
      const folder = fs.mkdtempSync(join(os.tmpdir(), 'stream-'));
      const stream = new ThreadStream({ filename: join(import.meta.dirname, 'to-file.cjs'), workerData: { path: join(folder, 'log') }, bufferSize: 16 });
      for (const line of ['one line\\n', 'and another\\n']) stream.write(line);
      stream.end();
      await once(stream, 'close');
      assert.equal(fs.readFileSync(join(folder, 'log'), 'utf8'), 'one line\\nand another\\n');
      fs.rmSync(folder, { recursive: true });
    });`;
  const files = {
    'square.mjs': `export default (value) => { if (value < 0) throw new Error('negative'); return value * value; };`,
    'to-file.cjs': `module.exports = async ({ path }) => { const stream = require('fs').createWriteStream(path); await require('events').once(stream, 'open'); return stream; };`,
  };
  return passesEverywhere(source, files, 200, 2);
});

test('--races names both lines of accesses that nothing orders, and no others', async () => {
  const source = `${PRELUDE}const go = (m, how) => new Worker(new URL('./writer.mjs', import.meta.url), { workerData: { m, how } });
test('racy', async () => { const m = shared(); const worker = go(m); await once(worker, 'online'); return m[1]; });
test('start and exit', async () => { const m = shared(); go(shared()); m[1] = 5; await once(go(m), 'exit'); m[1]++; });
test('message', async () => { const m = shared(); await once(go(m), 'message'); m[1]++; });
test('flag', () => { const m = shared(); go(m); m[2] = 1; m[1] = Atomics.wait(m, 0, 0).length; });`;
  const files = {
    'writer.mjs': `import { parentPort, workerData } from 'node:worker_threads';\nconst { m } = workerData;\nm[1] = 1;\nAtomics.store(m, 0, 1); Atomics.notify(m, 0); parentPort.postMessage(0);`,
  };
  expect(troubleIn(await reportsOf(source, ['--runs', '50'], { files }))).toEqual({});
  const cwd = folderWith({ 'a.test.mjs': source, ...files });
  const { tests } = await heddleJson(['run', '.', '--runs', '200', '--races'], { cwd });
  expect(tests.map(({ failures }) => failures[0]?.kind)).toEqual(['data-race', undefined, undefined, undefined]);
  const [{ message, token }] = tests[0].failures;
  expect(message).toContain('the write at writer.mjs:3 in worker 1 and the read at a.test.mjs:10 in the main thread');
  expect((await heddle(['replay', 'a.test.mjs', token], { cwd })).status).toBe(1);
});

test('a worker loads a module that is written after it has started', async () => {
  const source = `${PRELUDE} import { writeFileSync } from 'node:fs';
    const [path, code, load] = ['/tmp/late.js', 'module.exports = 7', "parentPort.postMessage(require('/tmp/late.js'))"];
    test('by itself', async () => {
      const worker = spawn("require('fs').writeFileSync(...workerData);" + load, { workerData: [path, code] });
      assert.deepEqual(await once(worker, 'message'), [7]);
    });
    test('by the main thread', async () => {
      const worker = spawn("parentPort.postMessage(0); parentPort.once('message', () => " + load + ')');
      await once(worker, 'message');
      writeFileSync(path, code);
      worker.postMessage(0);
      assert.deepEqual(await once(worker, 'message'), [7]);
    });`;
  const passes = { failures: [], runs: 5 };
  expect(await reportsOf(source, ['--runs', '5'])).toMatchObject({ 'by itself': passes, 'by the main thread': passes });
});

test('a native addon and too many threads are refused, and a bundle has the file that --worker names', async () => {
  const source = `${PRELUDE}test('missing', () => new Worker('./nowhere.js'));
    test('addon', () => once(new Worker('./addon.cjs'), 'exit'));
    test('many', () => { for (;;) spawn(''); });`;
  const files = { 'addon.cjs': `require('./native.node');`, 'native.node': '' };
  expect(troubleIn(await reportsOf(source, ['--runs', '3', '--jobs', '1'], { files }))).toEqual({
    missing: expect.stringMatching(/^Cannot find module .*nowhere.js/),
    addon: expect.stringContaining('native.node is a native addon'),
    many: expect.stringContaining('more than 32 threads'),
  });
  const cwd = projectWith('node --test', {
    'a.test.mjs': `${PRELUDE} import { choose } from 'heddle';
      test('hidden', () => choose(2) === 0 || once(new Worker('./' + ['hid', 'den', '.m', 'js'].join('')), 'exit'));`,
    'hidden.mjs': '',
  });
  expect(await verdictsFromBundle(cwd)).toEqual({ hidden: like(/^refused: .*--module hidden.mjs/) });
  expect(await verdictsFromBundle(cwd, ['--worker', 'hidden.mjs'])).toEqual({ hidden: 'passes' });
});

test('threads, child processes and linearizable() find the same through the service', async () => {
  const { env } = await serve();
  const names = ['threads.test.mjs', 'counter-worker.mjs', 'cache.test.ts'];
  const cwd = folderWith({
    ...Object.fromEntries(names.map((name) => [name, readFileSync(join(ROOT, 'examples', name))])),
    'child.test.mjs': `${PRELUDE} import { exec } from 'node:child_process';
      test('output', async () => {
        const child = exec('node -p 1');
        let text = '';
        child.stdout.on('data', (data) => (text += data));
        await once(child, 'exit');
        assert.notEqual(text, '');
      });`,
  });
  const [local, remote] = [
    await heddleJson(['run', '.', '--runs', '500'], { cwd }),
    await heddleJson(['submit', '.', '--runs', '500', '--project', 'threads'], { cwd, env }),
  ];
  expect(remote.tests.flatMap(({ failures }) => failures)).toHaveLength(3);
  expect(findingsOf(remote.tests)).toEqual(findingsOf(local.tests));
});
