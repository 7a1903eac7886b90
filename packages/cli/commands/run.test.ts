import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, reportsOf, troubleIn } from '../../../testing/command.ts';
import { findingsOf, IMPORTS, LOST_UPDATE, RARE } from '../../../testing/programs.ts';

test("--trace writes each failure and its twin in Chrome's trace format, from a search and from a replay", async () => {
  const cwd = folderWith({ 'bank.test.mjs': LOST_UPDATE });
  const { tests } = await heddleJson(['run', 'bank.test.mjs', '--trace', 'out/run.json'], { cwd });
  const [{ token, trace }] = tests[0].failures;
  await heddle(['replay', 'bank.test.mjs', token, '--trace', 'replay.json'], { cwd });
  const [run, replay] = ['out/run.json', 'replay.json'].map((name) =>
    JSON.parse(readFileSync(join(cwd, name), 'utf8')),
  );
  expect(replay).toEqual(run);
  const named = (name) => run.traceEvents.filter((event) => event.name === name);
  expect(named('process_name').map(({ args }) => args.name)).toEqual(
    ['fails', 'passes'].map((end) => `bank.test.mjs > deposits (${end})`),
  );
  const slices = run.traceEvents.filter(({ ph, pid }) => ph === 'X' && pid === 1);
  expect(slices.map(({ args }) => args.timeMs)).toEqual(trace.map(({ timeMs }) => timeMs));
  expect(slices.every(({ ts }, place) => place === 0 || ts >= slices[place - 1].ts + slices[place - 1].dur)).toBe(true);
  const ends = named('conflict').map(({ ts, pid }) => pid === 1 && slices.find((slice) => slice.ts === ts).name);
  expect(ends.filter(Boolean)).toEqual(['read takes effect', 'write takes effect']);
});

test('the report has the error, the lines that raced, and a command that replays it', async () => {
  const cwd = folderWith({ 'bank.test.mjs': LOST_UPDATE });
  const { status, stdout } = await heddle(['run', '.', '--junit', 'out/junit.xml'], { cwd });
  expect(status).toBe(1);
  expect(stdout).toMatch(/AssertionError: 1 == 2\s+at bank\.test\.mjs:9/);
  expect(stdout).toMatch(/Fails when "(read|write)" at bank\.test\.mjs:[56] takes 10[01] ms or more/);
  expect(readFileSync(join(cwd, 'out/junit.xml'), 'utf8')).toContain('<failure type="error" message="1 == 2">');
  const replayed = await heddle(/Replay: heddle (.*)/.exec(stdout)[1].split(' '), { cwd });
  expect([replayed.status, replayed.stdout]).toEqual([1, expect.stringContaining('1 == 2')]);
  expect([stdout, replayed.stdout].map((text) => text.includes('Coverage:'))).toEqual([true, false]);
});

test('the same seeds give the same findings with 1 job and with 2', async () => {
  for (const flags of [[], ['--keep-going', '--runs', '5000', '--seed', '300']]) {
    const [one, two] = [
      await reportsOf(RARE, ['--jobs', '1', ...flags]),
      await reportsOf(RARE, ['--jobs', '2', ...flags]),
    ];
    expect(one.rare.failures.length).toBe(flags.length === 0 ? 1 : 2);
    expect(findingsOf(two)).toEqual(findingsOf(one));
  }
});

test('a signature and a token outlast an edit above the failure', async () => {
  const { signature, token } = (await reportsOf(LOST_UPDATE)).deposits.failures[0];
  const cwd = folderWith({ 'a.test.mjs': `// A new line.\n\n${LOST_UPDATE}` });
  expect((await heddleJson(['replay', 'a.test.mjs', token], { cwd })).tests[0].failures).toMatchObject([{ signature }]);
  writeFileSync(join(cwd, 'a.test.mjs'), LOST_UPDATE.replace('deposit(), ', '').replace('balance, 2', 'balance, 1'));
  expect(await heddle(['replay', 'a.test.mjs', token], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('diverged'),
  });
});

test('suites, hooks, skips and subtests work, and each run has fresh modules', async () => {
  const source = `import assert from 'node:assert';
    import { describe, it, test, before, beforeEach, afterEach } from 'node:test';
    import { next } from './counter.ts';
    import legacy from 'legacy';
    const log: string[] = [];
    before(() => { log.push('before'); });
    describe('suite', () => {
      beforeEach(() => { log.push('each'); });
      afterEach(() => assert.equal(log.at(-1), 'body'));
      it('hooks', () => { assert.deepEqual(log, ['before', 'each']); log.push('body'); });
      it.skip('skipped', () => assert.fail());
    });
    test('fresh', () => assert.equal(next(), 1));
    test('optional', () => assert.throws(legacy, { code: 'MODULE_NOT_FOUND' }));
    test('parent', async (t) => { await t.test('child', () => assert.fail('in the child')); });
    test('callback', (t, done) => { setTimeout(done, 10, new Error('by callback')); });`;
  const files = {
    'counter.ts': 'let count: number = 0; export const next = () => ++count;',
    'node_modules/legacy/index.js': 'module.exports = () => require("not-installed");',
  };
  const reports = await reportsOf(source, ['--runs', '20'], { files, name: 'a.test.ts' });
  expect(Object.keys(reports)).toEqual(['suite > hooks', 'fresh', 'optional', 'parent', 'callback']);
  expect(troubleIn(reports)).toEqual({ parent: 'in the child', callback: 'by callback' });
  expect(reports.parent.failures[0].stack).toBe('at TestContext.<anonymous> (a.test.ts:15)');
});

test('code that never yields is a timeout, and code that fills the heap is a crash, each with a token', async () => {
  const race = `(await Promise.race([io('a').then(() => 0), io('b').then(() => 1)]))`;
  const cwd = folderWith({
    'spin.test.mjs': `${IMPORTS}test('spin', async () => { if ${race} for (;;); });`,
    'fill.test.mjs': `${IMPORTS}test('fill', async () => { if ${race} for (const all = []; ; ) all.push(new Array(1e5).fill(0)); });`,
  });
  for (const [file, kind, flags] of [
    ['spin.test.mjs', 'timeout', ['--timeout', '1s']],
    ['fill.test.mjs', 'crash', ['--memory', '64']],
  ]) {
    const [failure] = (await heddleJson(['run', file, '--jobs', '1', ...flags], { cwd })).tests[0].failures;
    expect(failure).toMatchObject({ kind, decisions: { minimized: 1 } });
    expect((await heddleJson(['replay', file, failure.token, ...flags], { cwd })).tests[0].failures).toMatchObject([
      { kind },
    ]);
  }
});

test('a BOM, CRLF and an unusual path change nothing', async () => {
  const name = 'mes tests/käse 1.test.MJS';
  const { deposits } = await reportsOf(`\uFEFF${LOST_UPDATE.replaceAll('\n', '\r\n')}`, [], { name });
  expect(deposits.failures[0]).toMatchObject({ site: { file: name, line: 9 }, code: 'assert.equal(balance, 2);' });
});

test('the same input gives the same bundle, which runs without its sources', async () => {
  const [a, b] = [folderWith({ 'a.test.mjs': LOST_UPDATE }), folderWith({ 'a.test.mjs': LOST_UPDATE })];
  for (const cwd of [a, b]) await heddle(['bundle', '.', '--out', 'tests.heddle'], { cwd });
  const bytes = readFileSync(join(a, 'tests.heddle'));
  expect(readFileSync(join(b, 'tests.heddle'))).toEqual(bytes);
  const cwd = folderWith({ whole: bytes, cut: bytes.subarray(0, 100) });
  expect((await heddle(['run', 'whole'], { cwd })).status).toBe(1);
  expect(await heddle(['run', 'cut'], { cwd })).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('cut off'),
  });
});

test.each([
  ['\nlet = = 1', /^heddle: .*a\.mjs:2: .*Fix the source.*\n$/],
  ['import "nowhere"', /^heddle: .*Cannot find module 'nowhere'\. Install.*\n$/],
])('a file that holds %j is not explored, and the status is 2', async (source, message) => {
  const result = await heddle(['run', 'a.mjs', '--json'], { cwd: folderWith({ 'a.mjs': source }) });
  expect(result).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
});

test.each([
  [['run', 'empty.mjs'], /no tests in empty\.mjs/],
  [['run', 'absent.mjs'], /no file or folder absent\.mjs/],
  [['run', 'good.mjs', '--grep', 'nothing'], /No tests match/],
  [['run', 'good.mjs', '--runs', 'many'], /--runs takes a whole number/],
  [['run', 'good.mjs', '--fast'], /Unknown option '--fast'/],
  [['replay', 'good.mjs', 'h1_AAAA'], /cut off or mangled/],
])('%j gives one clear message and status 2', async (args, message) => {
  const cwd = folderWith({
    'empty.mjs': '',
    'good.mjs': LOST_UPDATE,
  });
  const { status, stdout, stderr } = await heddle(args, { cwd });
  expect([status, stdout, stderr.split('\n').length]).toEqual([2, '', 2]);
  expect(stderr).toMatch(message);
});
