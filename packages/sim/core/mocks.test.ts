import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, reportsOf } from '../../../testing/command.ts';
import { verdictsIn, WITH_SERVER } from '../../../testing/doubling.ts';

/** `mock(implementation)` is each library's own. */
const SCENARIOS = `
  const search = (fetchHits, isGuarded) => {
    const box = { asked: '', shown: '' };
    box.type = async (text) => {
      box.asked = text;
      const hits = await fetchHits(text);
      if (!isGuarded || box.asked === text) box.shown = hits;
    };
    return box;
  };
  for (const isGuarded of [false, true])
    test(isGuarded ? 'guarded' : 'a late answer wins', async () => {
      const box = search(mock(async (text) => text), isGuarded);
      await Promise.all([box.type('a'), box.type('ab')]);
      assert.equal(box.shown, 'ab');
    });
  test('does not wait', async () => {
    const box = search(mock(async (text) => text), true);
    box.type('a');
    await new Promise((resolve) => setImmediate(resolve));
    assert.equal(box.shown, 'a');
  });`;

const ASSERT = `const assert = require('node:assert');`;
const LIBRARIES = {
  'node:test': [
    'node --test',
    `${ASSERT} const { test, mock: own } = require('node:test'); const mock = (run) => { const api = { run }; own.method(api, 'run'); return api.run; };`,
  ],
  sinon: ['mocha', `${ASSERT} const test = it, mock = (run) => require('sinon').stub().callsFake(run);`],
  Jest: ['jest', `${ASSERT} const mock = (run) => jest.fn(run);`],
  Vitest: [
    'vitest',
    `import assert from 'node:assert'; import { test, vi } from 'vitest'; const mock = (run) => vi.fn(run);`,
  ],
};

const outcomesIn = (reports) =>
  Object.values(reports).map(
    ({ failures, notes, refused }) =>
      refused ?? [failures.map(({ cause }) => cause), notes.map(({ cause, byMock }) => byMock && cause)],
  );

test.each(Object.entries(LIBRARIES))(
  'a slow mock of %s shows a race, and a test that does not wait is a note',
  async (_, [script, head]) => {
    const files = { 'package.json': JSON.stringify({ scripts: { test: script } }) };
    const reports = await reportsOf(head + SCENARIOS, ['--slow-mocks', '--runs', '40'], {
      name: 'a.test.js',
      files,
      packages: true,
    });
    expect(outcomesIn(reports)).toEqual([
      [['race'], []],
      [[], []],
      [[], ['slowness']],
    ]);
  },
);

test('without the flag they answer at once, and the summary suggests it; a token needs no flag', async () => {
  const cwd = folderWith({ 'a.test.js': LIBRARIES['node:test'][1] + SCENARIOS });
  expect(await heddle(['run', 'a.test.js', '--runs', '20'], { cwd })).toMatchObject({
    status: 0,
    stdout: expect.stringContaining('Try --slow-mocks'),
  });
  const { tests } = await heddleJson(['run', 'a.test.js', '--runs', '40', '--slow-mocks', '--max-latency', '50ms'], {
    cwd,
  });
  expect(tests.map(({ failures, notes }) => [failures.length, notes.length])).toEqual([
    [1, 0],
    [0, 0],
    [0, 1],
  ]);
  const [{ token, signature, explanation }] = tests[0].failures;
  expect(explanation).toMatch(/mock/);
  expect((await heddleJson(['replay', 'a.test.js', token], { cwd })).tests[0].failures).toMatchObject([{ signature }]);
});

test('time-outs, fake timers, rejections and requests that are doubled', async () => {
  const source = `${WITH_SERVER}
    test('a time-out', async (t) => {
      const timeOut = sleep(20).then(() => { throw new Error('timed out'); });
      await Promise.race([t.mock.fn(async () => {})(), timeOut]);
    });
    test('fake timers', async (t) => {
      t.mock.timers.enable({ apis: ['setTimeout'] });
      const done = t.mock.fn(async () => {})().then(() => new Promise((resolve) => setTimeout(resolve, 10)));
      await new Promise((resolve) => setImmediate(resolve));
      t.mock.timers.tick(10);
      await done;
    });
    test('a rejection', (t) => assert.rejects(t.mock.fn(async () => { throw new Error('no'); })(), /no/));
    const signUp = (find, save) => async () => ((await find()) ? 409 : (await save(), 201));
    route('a mocked store', (t) => { let user; return signUp(t.mock.fn(async () => user), t.mock.fn(async () => (user = 'ann'))); });
    route('answers for one call', (t) => {
      const find = t.mock.fn(async () => 'ann');
      find.mock.mockImplementationOnce(async () => undefined);
      return signUp(find, async () => {});
    });`;
  const {
    'a mocked store': store,
    'answers for one call': once,
    ...others
  } = await reportsOf(source, ['--slow-mocks', '--twice', '--runs', '60']);
  expect(outcomesIn(others)).toEqual([
    [[], ['slowness']],
    [[], []],
    [[], []],
  ]);
  expect(verdictsIn({ store, once })).toEqual({
    store: ['201 and 409', '201 and 201'],
    once: expect.stringContaining('answers only once'),
  });
});
