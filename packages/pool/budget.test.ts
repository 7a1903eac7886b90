import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, reportsOf, startHeddle, until } from '../../testing/command.ts';
import { IMPORTS, LOST_UPDATE } from '../../testing/programs.ts';
import { projectWith } from '../../testing/project.ts';

const MANY_ORDERS = `Promise.all(Array.from({ length: 12 }, (_, n) => io('call ' + n).then(() => io('then ' + n))))`;
/** Takes real time, which the simulated clock does not see. */
const WORK = `import { pbkdf2Sync } from 'node:crypto'; const work = (rounds) => pbkdf2Sync('a', 'b', rounds, 64, 'sha512');`;

test('a test with no decision and no chance is exhausted by one run', async () => {
  const source = `${IMPORTS} import { choose } from 'heddle'; import { randomUUID } from 'node:crypto';
    const nap = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
    test('plain', () => {});
    test('in a row', async () => { await io('a'); await nap(5); await io('b'); });
    test('random', () => void Math.random());
    test('secret', () => void randomUUID());
    test('choice', () => void choose(2));
    test('two calls', () => Promise.all([io('a'), io('b')]));
    test('call and timer', () => Promise.all([io('a'), nap(50)]));
    test('clock', async () => { await io('a'); Date.now(); });`;
  const reports = await reportsOf(source, ['--runs', '20']);
  const exhausted = Object.keys(reports).filter((name) => reports[name].exhausted);
  expect(exhausted).toEqual(['plain', 'in a row']);
  expect(Object.values(reports).map(({ runs }) => runs)).toEqual([1, 1, 20, 20, 20, 20, 20, 20]);
});

test.each([
  ['node --test', "const { test } = require('node:test');"],
  ['mocha a.test.js', 'const test = it;'],
  ['jest', ''],
  ['vitest run --globals', ''],
  [
    'ava',
    "const ava = require('ava'); const test = (name, body) => ava(name, async (t) => { t.pass(); await body(); });",
  ],
  ...['tape', 'tap'].map((name) => [
    `${name} a.test.js`,
    `const { test: own } = require('${name}'); const test = (name, body) => own(name, async (t) => { await body(); t.pass('ok'); });`,
  ]),
])('among plain tests under %s, none that fails or has orders is passed over', async (script, prelude) => {
  const source = `${prelude} const { stat } = require('node:fs/promises');
    let loading;
    const load = () => (loading ??= stat('.'));
    const special = {
      5: () => { throw new Error('broken'); },
      21: () => void setTimeout(() => { throw new Error('late'); }, 10),
      37: () => void Math.random(),
      52: load,
      53: async () => { const isFirst = !loading; await Promise.all([load(), isFirst && stat('.')]); },
    };
    for (let n = 0; n < 90; n++) test('t' + n, async () => { await special[n]?.(); });`;
  const { tests } = await heddleJson(['run', '--runs', '5'], { cwd: projectWith(script, { 'a.test.js': source }) });
  const found = tests.flatMap(({ failures, exhausted, refused }, n) =>
    exhausted || n === 52 ? [] : [[n, refused ?? failures[0]?.message.match(/broken|late/)[0] ?? 'explored']],
  );
  expect([tests.length, found]).toEqual([
    90,
    [
      [5, 'broken'],
      [21, 'late'],
      [37, 'explored'],
      [53, 'explored'],
    ],
  ]);
});

test('under a budget of time every test gets runs, and most go where there are new orders', async () => {
  const source = `${IMPORTS}
    test('few', () => Promise.all([io('a'), io('b')]));
    test('many', () => ${MANY_ORDERS});
    test('last', () => Promise.all([io('a'), io('b')]));`;
  const { few, many, last } = await reportsOf(source, ['--time', '6s', '--jobs', '1']);
  expect(Math.min(few.runs, last.runs)).toBeGreaterThanOrEqual(256);
  expect(many.seconds).toBeGreaterThan(few.seconds + last.seconds);
  expect([few.cutShort, many.cutShort]).toEqual([undefined, 'time']);
});

test('a search that is cut short gets no tick', async () => {
  const cwd = folderWith({ 'a.test.mjs': `${IMPORTS} test('many', () => ${MANY_ORDERS});` });
  const { status, stdout } = await heddle(['run', 'a.test.mjs', '--time', '3s', '--runs', '1e9'], { cwd });
  expect([status, stdout.includes('✓')]).toEqual([0, false]);
  expect(stdout).toMatch(/^◐ a.test.mjs > many .* cut short by the time limit$/m);
});

test('a test that gets no run in time makes the status 2', async () => {
  const source = `${IMPORTS} ${WORK} for (let n = 0; n < 7; n++) test('t' + n, () => work(1e9));`;
  const flags = ['--time', '2s', '--timeout', '10m'];
  const { status, tests } = await heddleJson(['run', 'a.test.mjs', ...flags], {
    cwd: folderWith({ 'a.test.mjs': source }),
  });
  expect(status).toBe(2);
  expect(tests.at(-1)).toMatchObject({ runs: 0, cutShort: 'time', refused: expect.stringMatching(/time ran out/) });
});

test('a file that has not loaded in time is one report with no run', async () => {
  const cwd = folderWith({ 'a.test.mjs': `${IMPORTS} for (;;);` });
  const { status, tests } = await heddleJson(['run', 'a.test.mjs', '--time', '2s', '--timeout', '10m'], { cwd });
  expect([status, tests]).toMatchObject([2, [{ file: 'a.test.mjs', runs: 0, cutShort: 'time' }]]);
});

test('a configuration that never loads does not outlast the time', async () => {
  const cwd = projectWith('jest', { 'jest.config.js': 'for (;;);', 'a.test.js': '' });
  const { status, stdout, stderr } = await heddle(['run', '--time', '1s', '--json'], { cwd });
  expect([status, stdout, stderr]).toEqual([2, '{"tests":[]}\n', expect.stringMatching(/time ran out while/)]);
});

const childrenOf = (pid) =>
  readdirSync(`/proc/${pid}/task`).flatMap(
    (task) => readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').match(/\d+/g) ?? [],
  );

test.concurrent.each(['SIGINT', 'SIGTERM'])(
  '%s has what is found written out, and leaves no process',
  async (signal) => {
    const endless = `test('endless', () => ${MANY_ORDERS}); test('spins', () => { for (;;); });`;
    const cwd = folderWith({ 'a.test.mjs': LOST_UPDATE + endless });
    const flags = ['--runs', '1e9', '--jobs', '2', '--timeout', '10m', '--junit', 'junit.xml', '--json'];
    const running = startHeddle(['run', 'a.test.mjs', ...flags], { cwd });
    await running.said(/of 3 tests done, [\d,]+ runs, 1 failure/);
    const children = childrenOf(running.child.pid);
    const { status, stdout } = await running.stop(signal);
    expect([status, JSON.parse(stdout).tests]).toMatchObject([
      signal,
      [
        { failures: [{ cause: 'race' }] },
        { cutShort: 'interruption', failures: [] },
        { runs: 0, cutShort: 'interruption' },
      ],
    ]);
    expect(readFileSync(join(cwd, 'junit.xml'), 'utf8')).toMatch(/<failure .*Cut short by an interruption/s);
    expect(children.length).toBeGreaterThanOrEqual(2);
    await until(() => children.every((pid) => !existsSync(`/proc/${pid}`)), 5000);
  },
);

test('a file that cannot load is one refused report, also under --grep', async () => {
  const cwd = folderWith({
    'a.test.mjs': `${IMPORTS} test('wanted', () => {}); test('other', () => {});`,
    'b.test.mjs': `${IMPORTS} test('wanted', () => {`,
    'c.test.mjs': `${IMPORTS} import './gone.mjs'; test('wanted', () => {});`,
  });
  const { status, tests } = await heddleJson(['run', '.', '--grep', 'wanted'], { cwd });
  expect([status, tests.map(({ file, runs, refused }) => [file, runs, refused])]).toEqual([
    2,
    [
      ['a.test.mjs', 1, undefined],
      ['b.test.mjs', 0, expect.stringMatching(/b.test.mjs/)],
      ['c.test.mjs', 0, expect.stringMatching(/Cannot find module '.\/gone.mjs'/)],
    ],
  ]);
});

test.each(['mocha', 'jest', 'vitest run --globals'])('so it is under %s', async (script) => {
  const cwd = projectWith(script, {
    'test/a.test.js': "it('fine', () => {});",
    'test/b.test.js': "it('cut', () => {",
    'test/c.test.js': "require('./gone');",
  });
  const { status, tests } = await heddleJson(['run', '--grep', 'fine'], { cwd });
  expect([status, tests.map(({ runs, refused }) => [runs, typeof refused])]).toEqual([
    2,
    [
      [1, 'undefined'],
      [0, 'string'],
      [0, 'string'],
    ],
  ]);
});
