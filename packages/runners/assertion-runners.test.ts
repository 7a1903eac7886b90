// AVA, tape and tap, whose tests make their assertions on an object that they are given.
import { expect, test } from 'vitest';
import { like, passing, projectWith, RACE, verdictsFromBundle, verdictsIn } from '../../testing/project.ts';

test('AVA', async () => {
  const cwd = projectWith('ava', {
    'test.js': `const test = require('ava'); ${RACE}
      test.beforeEach((t) => { t.context.word = 'a'; });
      test('context', (t) => t.is(t.context.word, 'a'));
      test(test.macro({ exec: (t, n) => t.is(n, 1), title: (_, n) => 'macro ' + n }), 1);
      test.failing('failing', (t) => t.fail());
      test.skip('skipped', (t) => t.fail());
      test('handled late', async (t) => { const later = Promise.reject(new Error('x')); await new Promise((resolve) => setTimeout(resolve, 5)); await later.catch(() => {}); t.pass(); });
      test('never handled', (t) => { Promise.reject(new Error('stray')); t.pass(); });
      test('no assertion', () => {});
      test('plan', (t) => { t.plan(2); t.pass(); });
      test('late', (t) => { t.pass(); setTimeout(() => t.pass(), 5); });
      test('race', async (t) => t.is(await twoDeposits(), 2));`,
  });
  const expected = {
    ...passing('context', 'macro 1', 'failing', 'handled late'),
    'never handled': 'always: stray',
    'no assertion': like(/^always: Test finished without running any assertions/),
    plan: like(/^always: Planned for 2 assertions, but got 1/),
    late: like(/^always: .*already finished/),
    race: like(/^race: /),
  };
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('a test of AVA may wait for a later one', async () => {
  const cwd = projectWith('ava', {
    'test.js': `const test = require('ava'); let give; const given = new Promise((resolve) => (give = resolve));
      test('waits', async (t) => t.is(await given, 1)); test('gives', (t) => { give(1); t.pass(); });`,
  });
  expect(await verdictsIn(cwd)).toEqual(passing('waits', 'gives'));
});

test.each([
  ['tape', `const test = require('tape');`],
  ['tap', `const { test } = require('tap');`],
])('%s', async (runner, start) => {
  const cwd = projectWith(`${runner} test/*.js`, {
    'test/a.js': `${start} ${RACE}
      test('plan', (t) => { t.plan(2); t.ok(true); setTimeout(() => t.ok(true), 5); });
      test('subtest', (t) => { t.test('inner', (inner) => { inner.equal(1, 1); inner.end(); }); t.end(); });
      test('skipped', { skip: true }, (t) => t.fail());
      test('race', async (t) => t.equal(await twoDeposits(), 2));
      test('wrong inside', (t) => { t.test('inner', (inner) => { inner.fail('no good'); inner.end(); }); t.end(); });
      test('ends twice', (t) => { t.end(); setTimeout(() => t.end(), 5); });
      test('late', (t) => { t.end(); setTimeout(() => t.ok(true), 5); });`,
  });
  const expected = {
    ...passing('plan', 'subtest'),
    race: like(/^race: should be .*equal[^]*2[^]*1/),
    'wrong inside': like(/^always: no good/),
    'ends twice': like(/^always: .*end/),
    late: like(/^always: .*end/),
  };
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});
