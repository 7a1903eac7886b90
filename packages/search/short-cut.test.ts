import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, reportsOf, ROOT, start, troubleIn } from '../../testing/command.ts';
import { projectWith } from '../../testing/project.ts';

/** `again()` counts the runs that had an earlier one in their set-up. It draws a number, so that one run is never all. */
const AGAIN = `let visits = 0; const again = () => (Math.random(), sometimes(visits++ > 0, 'again'));`;
const PRELUDE = `import assert from 'node:assert/strict'; import { once } from 'node:events'; import fs from 'node:fs';
  import http from 'node:http'; import { after, before, beforeEach, describe, test } from 'node:test';
  import { choose, io, sometimes } from 'heddle'; import 'large'; ${AGAIN}\n`;
const LARGE = { 'node_modules/large/index.js': `exports.padding = '${'x'.repeat(600_000)}';` };
const SERVER = `let handle; const server = http.createServer((request, response) => handle(request, response));
  before(() => once(server.listen(0), 'listening')); after(() => void server.close().closeAllConnections());
  const get = (path = '/') => fetch('http://127.0.0.1:' + server.address().port + path);\n`;

const hitsOf = (report, label = 'again') => report.coverage.sometimes.find((each) => each.label === label)?.hits;
const explore = (source, flags, files) => reportsOf(PRELUDE + source, flags, { files: { ...LARGE, ...files } });

test('what a kept set-up remembers fails no test, and hides no race', async () => {
  const source = `${PRELUDE}${SERVER}
    let [count, pool, pools, cached, loads] = [0, undefined, 0, undefined, 0];
    const late = (work) => new Promise((resolve) => setTimeout(resolve, 20)).then(work);
    test('first visit', async () => {
      handle = (_, response) => response.end(String(++count));
      again();
      assert.equal(await (await get()).text(), '1');
    });
    test('rate limit', async () => {
      handle = (_, response) => response.writeHead(++count > 100 ? 429 : 200).end();
      again();
      assert.equal((await get()).status, 200);
    });
    test('lazy pool', async () => {
      const query = async () => { if (!pool) { await io('connect'); pool = ++pools; } for (let n = 0; n < 5; n++) await io('query'); };
      await Promise.all([query(), late(query)]);
      assert.ok(pools === 1 || choose(4) > 0);
    });
    test('cache', async () => {
      const read = async () => (cached ??= await io('load', () => ++loads));
      again();
      await Promise.all([read(), read()]);
    });
    test('rare', async () => {
      let total = 0;
      const deposit = async () => { const before = total; await io('save'); total = before + 1; };
      again();
      await Promise.all([deposit(), late(deposit), get().then(() => {}), (handle = (_, response) => response.end())]);
      assert.ok(total === 2 || Math.random() > 0.02);
    });
    describe('teardown', () => {
      after(() => assert.ok(count === 0 || choose(4) > 0));
      test('breaks', async () => { await io('work'); count = 1; });
    });
    test('spins', async () => { await io(); for (count++; count > 1; ); });`;
  const cwd = folderWith({ ...LARGE, 'a.test.mjs': source });
  const flags = ['run', 'a.test.mjs', '--runs', '1500', '--timeout', '2s', '--jobs'];
  const [one, two] = [
    (await heddleJson([...flags, '1'], { cwd })).tests,
    (await heddleJson([...flags, '2'], { cwd })).tests,
  ];
  const reports = Object.fromEntries(one.map((report) => [report.test.split(' > ').at(-1), report]));
  expect(Object.keys(troubleIn(reports))).toEqual(['lazy pool', 'rare', 'breaks']);
  expect([hitsOf(reports['first visit']), hitsOf(reports.cache)]).toEqual([0, 0]);
  expect(hitsOf(reports['rate limit'])).toBeGreaterThan(1300);
  // It was found in a kept set-up, after the seeds that start afresh.
  expect(hitsOf(reports.rare)).toBeGreaterThan(0);
  expect(two.map((report) => ({ ...report, seconds: 0 }))).toEqual(one.map((report) => ({ ...report, seconds: 0 })));
  for (const { failures } of [reports['lazy pool'], reports.rare])
    expect((await heddle(['replay', 'a.test.mjs', failures[0].token], { cwd })).status).toBe(1);
});

test('the simulated world goes back to where the set-up left it, and --reload keeps nothing', async () => {
  const source = `${SERVER} import { AsyncLocalStorage } from 'node:async_hooks';
    const [seen, context] = [new Set(), new AsyncLocalStorage()];
    let [startMs, ticks, log, beat] = [0, 0];
    before(() => {
      fs.writeFileSync('data', 'one');
      fs.writeFileSync('gone', '');
      log = fs.openSync('log', 'w');
      fs.writeSync(log, 'a');
      startMs = Date.now();
      beat = setInterval(() => ticks++, 10_000);
    });
    after(() => clearInterval(beat));
    test('clock and timers', async () => {
      const before = ticks;
      again();
      assert.ok(Date.now() - startMs < 5000);
      setTimeout(() => assert.fail('a timer of an earlier run'), 3_600_000).unref();
      await new Promise((resolve) => setTimeout(resolve, 15_000));
      assert.equal(ticks, before + 1);
    });
    test('files', async () => {
      again();
      await fs.promises.appendFile('data', 'two');
      fs.unlinkSync('gone');
      fs.mkdirSync('made');
      fs.writeSync(log, 'b');
      assert.deepEqual([fs.readFileSync('data', 'utf8'), fs.readFileSync('log', 'utf8')], ['onetwo', 'ab']);
    });
    test('chance', () => {
      again();
      for (const value of [Math.random(), crypto.randomUUID()]) assert.equal(seen.size + 1, seen.add(value).size);
    });
    test('connections', async () => {
      again();
      assert.equal(await new Promise((resolve) => server.getConnections((_, open) => resolve(open))), 0);
      handle = (_, response) => response.end('ok');
      await (await get()).text();
      await new Promise((resolve) => http.get({ port: server.address().port }, (response) => response.resume().on('end', resolve)));
    });
    test('contexts', async () => {
      again();
      assert.equal(context.getStore(), undefined);
      context.enterWith('mine');
      await io();
    });`;
  const [kept, fresh] = [await explore(source, ['--runs', '512']), await explore(source, ['--runs', '40', '--reload'])];
  expect(troubleIn(kept)).toEqual({});
  // Of two blocks, 16 runs open the search, and one more in each makes the set-up.
  expect(Object.values(kept).map((report) => hitsOf(report))).toEqual([494, 494, 494, 494, 494]);
  expect(Object.values(fresh).map((report) => hitsOf(report))).toEqual([0, 0, 0, 0, 0]);
});

test('a thread of the set-up serves every run, and one that a test starts ends the keeping', async () => {
  const source = `import { Worker } from 'node:worker_threads';
    const startWorker = () => new Worker(new URL('./double.mjs', import.meta.url));
    const double = async (worker, value) => (worker.postMessage(value), (await once(worker, 'message'))[0]);
    describe('set-up', () => {
      let worker;
      before(() => once((worker = startWorker()), 'online'));
      after(() => worker.terminate());
      test('shared', async () => { again(); assert.deepEqual([await double(worker, 1), await double(worker, 2)], [2, 4]); });
    });
    test('own', async () => { again(); const worker = startWorker(); assert.equal(await double(worker, 1), 2); await worker.terminate(); });`;
  const script = `import { parentPort } from 'node:worker_threads'; setInterval(() => {}, 700);
    parentPort.on('message', (value) => setTimeout(() => parentPort.postMessage(2 * value), 5));`;
  const reports = await explore(source, ['--runs', '256'], { 'double.mjs': script });
  expect(troubleIn(reports)).toEqual({});
  expect(Object.values(reports).map((report) => Math.min(200, hitsOf(report)))).toEqual([200, 0]);
});

test('a small file without hooks has only fresh runs', async () => {
  const { small } = await reportsOf(`${PRELUDE.replace(`import 'large';`, '')} test('small', () => again());`, [
    '--runs',
    '600',
  ]);
  expect([small.runs, hitsOf(small)]).toEqual([600, 0]);
});

test('where a set-up cannot be kept its libraries are, with what they change in Node, unless that shows', async () => {
  const library = `let ready = false; exports.loads = exports.uses = 0; Reflect.polyfill = () => exports;
    exports.start = async (io) => { if (ready) return; await io('load'); exports.loads++; ready = true; };`;
  const source = `import library from 'library'; beforeEach(() => assert.equal(visits++, 0, Math.random()));
    test('harmless', () => sometimes(Reflect.polyfill().uses++ > 0, 'kept'));
    test('leftover', () => assert.equal(library.uses++, 0));
    test('lazy', async () => { await Promise.all([library.start(io), io('wait').then(() => library.start(io))]); assert.equal(library.loads, 1); });`;
  const [flags, files] = [
    ['--runs', '200', '--keep-going', '--jobs', '1'],
    { 'node_modules/library/index.js': library },
  ];
  const [kept, fresh] = [await explore(source, flags, files), await explore(source, [...flags, '--reload'], files)];
  expect([kept, fresh].map(({ harmless }) => hitsOf(harmless, 'kept'))).toEqual([197, 0]);
  expect(Object.keys(troubleIn(kept))).toEqual(['lazy']);
  expect(kept.lazy.failures).toEqual(fresh.lazy.failures);
});

const HOOKS = { jest: ['beforeAll', 'afterAll'], vitest: ['beforeAll', 'afterAll'], mocha: ['before', 'after'] };

test.each(['jest', 'vitest', 'mocha', 'ava'])('%s runs only the test and its own hooks again', async (runner) => {
  const [first, last] = HOOKS[runner] ?? ['test.before', 'test.after'];
  const [on, declare] = runner === 'ava' ? ['test.', 'test'] : ['', 'it'];
  const matches = {
    jest: `expect(1).toMatchSnapshot();`,
    vitest: `expect(1).toMatchInlineSnapshot('1');`,
    ava: 't.pass();',
  };
  const parameter = runner === 'ava' ? 't' : '';
  const cwd = projectWith(runner === 'vitest' ? 'vitest run --globals' : runner, {
    'large.js': LARGE['node_modules/large/index.js'],
    'test/__snapshots__/a.test.js.snap':
      '// Jest Snapshot v1, https://jestjs.io/docs/snapshot-testing\n\nexports[`holds 1`] = `1`;\n',
    'test/a.test.js': `${runner === 'vitest' ? `import { choose, io, sometimes } from 'heddle';` : `const { choose, io, sometimes } = require('heddle');`}
      const assert = require('node:assert/strict'); require('../large.js'); ${runner === 'ava' ? `const test = require('ava');` : ''} ${AGAIN}
      let log = '';
      ${first}(() => { log += '['; });
      ${on}beforeEach(() => { log += '('; });
      ${on}afterEach(() => { log += ')'; });
      ${last}(() => { assert.match(log, /^\\[(\\(t\\))+$/); sometimes(visits > 1, 'torn down'); });
      ${declare}('holds', async (${parameter}) => { again(); await io(); log += 't'; assert.match(log, /^\\[(\\(t\\))*\\(t$/); ${matches[runner] ?? ''} });
      ${declare}('rare', async (${parameter}) => { again(); await io(); log += 't'; assert.ok(choose(150) !== 77, 'rare'); ${runner === 'ava' ? 't.pass();' : ''} });`,
  });
  const [holds, rare] = (await heddleJson(['run', '--runs', '1024', '--jobs', '1'], { cwd })).tests;
  expect([holds.failures, holds.refused, hitsOf(holds), hitsOf(holds, 'torn down')]).toEqual([[], undefined, 1004, 4]);
  expect([rare.failures[0].message, hitsOf(rare) > 0]).toEqual([expect.stringContaining('rare'), true]);
});

test('so do tape, and the stand-in for a Vitest that is not installed', async () => {
  const body = `again(); await io(); assert.ok(choose(150) !== 77 || !isRare, 'rare');`;
  const common = `import assert from 'node:assert'; import { choose, io, sometimes } from 'heddle'; import '../large.js'; ${AGAIN}`;
  const projectOf = (source) => ({
    'large.js': LARGE['node_modules/large/index.js'],
    'test/a.test.mjs': common + source,
  });
  const folders = [
    projectWith(
      'tape test/*.mjs',
      projectOf(`import test from 'tape';
      for (const isRare of [false, true]) test('is ' + isRare, async (t) => { t.plan(1); ${body} t.pass(); });`),
    ),
    folderWith(
      projectOf(`import { afterAll, test } from 'vitest'; afterAll(() => sometimes(visits > 1, 'torn down'));
      for (const isRare of [false, true]) test('is ' + isRare, async () => { ${body} });`),
    ),
  ];
  const seen = [];
  for (const cwd of folders) {
    const [holds, rare] = (await heddleJson(['run', 'test/a.test.mjs', '--runs', '1024'], { cwd })).tests;
    seen.push([holds.failures, hitsOf(holds), hitsOf(holds, 'torn down'), rare.failures[0].message, hitsOf(rare) > 0]);
  }
  expect(seen).toEqual([
    [[], 1004, undefined, 'rare', true],
    [[], 1004, 4, 'rare', true],
  ]);
});

test('the summary says when a before hook would give five times the runs', async () => {
  const source = `import { pbkdf2Sync } from 'node:crypto'; const build = () => void pbkdf2Sync('a', 'b', 100_000, 32, 'sha256');
    const work = () => Promise.all([io(), io()]);
    describe('each', () => { beforeEach(build); test('slow', work); });
    describe('once', () => { before(build); test('quick', work); });`;
  const cwd = folderWith({ ...LARGE, 'a.test.mjs': PRELUDE + source });
  const { tests } = await heddleJson(['run', 'a.test.mjs', '--runs', '30'], { cwd });
  expect(tests.map(({ buildsEachRun }) => buildsEachRun)).toEqual([true, undefined]);
  expect((await heddle(['run', 'a.test.mjs', '--runs', '30'], { cwd })).stdout).toMatch(
    /Speed: a.test.mjs > each > slow spends most .* a before hook would give five times the runs/,
  );
});

test('a pause of the machine in two runs is not taken for building', async () => {
  const source = `import { pbkdf2Sync } from 'node:crypto'; import { beforeEach, test } from 'node:test';
    import { io } from 'heddle'; let visits = 0;
    beforeEach(() => [2, 3].includes(++visits) && pbkdf2Sync('a', 'b', 20_000, 32, 'sha256'));
    test('quick', () => Promise.all([io(), io()]));`;
  const { quick } = await reportsOf(source, ['--runs', '20']);
  expect([quick.runs, quick.buildsEachRun]).toEqual([20, undefined]);
});

test('two jobs, whose later ranges send only part of their schedules, count as one search does', async () => {
  const work = 'Promise.all([1, 2, 3, 4].map(async () => { for (let call = 0; call < 3; call++) await io(); }))';
  const script = `import { explore, io } from '${pathToFileURL(ROOT)}dist/index.js';
    console.log(JSON.stringify((await explore(() => ${work}, { runs: 60_000, strategy: 'random' })).coverage));`;
  const whole = JSON.parse((await start(process.execPath, ['--input-type=module', '--eval', script]).ended).stdout);
  const source = `import { test } from 'node:test'; import { io } from 'heddle'; test('many', () => ${work});`;
  const { coverage } = (await reportsOf(source, ['--runs', '60000', '--strategy', 'random', '--jobs', '2'])).many;
  expect(coverage.schedules).toBeGreaterThan(20_000);
  expect([coverage.schedules, coverage.estimate.schedulesLeft]).toEqual([
    whole.schedules,
    whole.estimate.schedulesLeft,
  ]);
});
