import { expect, test } from 'vitest';
import { like, passing, projectWith, RACE, verdictsFromBundle, verdictsIn } from '../../../testing/project.ts';

test('hooks, tables, callbacks and counted assertions behave as under Jest', async () => {
  const cwd = projectWith('jest', {
    'a.test.js': `${RACE}
      const log = [];
      beforeAll(() => void log.push('all'));
      beforeEach(() => void log.push('each'));
      describe('inner', () => {
        beforeEach(() => void log.push('inner'));
        test('hooks', () => expect(log).toEqual(['all', 'each', 'inner']));
      });
      test.each([[1, 2], [2, 4]])('twice %i', (given, twice) => expect(given * 2).toBe(twice));
      test.skip('skipped', () => {});
      test.todo('later');
      test.failing('failing', () => expect(1).toBe(2));
      test('variables', () => { const { restore } = jest.replaceProperty(process, 'env', { A: '1' }); expect(process.env).toEqual({ A: '1' }); restore(); expect(process.env.NODE_ENV).toBe('test'); });
      test('handled late', async () => { const later = Promise.reject(new Error('x')); await new Promise((resolve) => setTimeout(resolve, 5)); await later.catch(() => {}); });
      test('never handled', () => void Promise.reject(new Error('stray')));
      test('done twice', (done) => { done(); setTimeout(done, 5); });
      test('too few', () => expect.assertions(1));
      test('late', () => void setTimeout(() => expect(1).toBe(2), 5));
      test('race', async () => expect(await twoDeposits()).toBe(2));`,
    'only.test.js': `test('left out', () => { throw new Error(); }); describe.only('only', () => it('runs', () => {}));`,
  });
  const expected = {
    ...passing('inner > hooks', 'twice 1', 'twice 2', 'failing', 'variables', 'handled late', 'only > runs'),
    'never handled': 'always: stray',
    'done twice': like(/^always: Expected done to be called once/),
    'too few': like(/^always: expect.assertions\(1\)/),
    late: like(/^always: .*toBe/),
    race: like(/^race: [^]*Received: 1/),
  };
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('module mocks: hoisted, by factory, automatic, from __mocks__, reset and isolated', async () => {
  const cwd = projectWith('jest', {
    'mail.js': `exports.send = () => 'real';`,
    'store.js': `exports.Store = class { get() { return 'real'; } }; exports.size = 3;`,
    'clock.js': `module.exports = 'real';`,
    '__mocks__/clock.js': `module.exports = 'beside';`,
    '__mocks__/ws.js': `module.exports = 'of the root';`,
    'counter.js': `let count = 0; module.exports = () => ++count;`,
    'a.test.js': `const mail = require('./mail');
      jest.mock('./mail', () => ({ ...jest.requireActual('./mail'), extra: 1 }));
      jest.mock('./store');
      jest.mock('./clock');
      jest.mock('fs');
      jest.mock('nowhere', () => 'virtual', { virtual: true });
      test('factory', () => expect([mail.send(), mail.extra]).toEqual(['real', 1]));
      test('automatic', () => { const { Store, size } = require('./store'); expect([new Store().get(), size]).toEqual([undefined, 3]); expect(Store).toHaveBeenCalledTimes(1); });
      test('built in', () => { require('fs').readFileSync.mockReturnValue('x'); expect(require('node:fs').readFileSync('/no')).toBe('x'); });
      test('manual', () => expect([require('./clock'), require('ws'), require('nowhere')]).toEqual(['beside', 'of the root', 'virtual']));
      test('reset', () => { require('./counter')(); jest.resetModules(); expect(require('./counter')()).toBe(1); });
      test('isolated', () => { require('./counter')(); jest.isolateModules(() => expect(require('./counter')()).toBe(1)); expect(require('./counter')()).toBe(2); });
      test('spy', () => { const spy = jest.spyOn(Date, 'now').mockReturnValue(5); expect(Date.now()).toBe(5); expect(spy).toHaveBeenCalledTimes(1); });`,
  });
  const expected = passing('factory', 'automatic', 'built in', 'manual', 'reset', 'isolated', 'spy');
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('with automock, all is mocked but what a test unmocks', async () => {
  const cwd = projectWith('jest --automock', {
    'store.js': `exports.get = () => 1;`,
    'user.js': `exports.use = () => require('./store').get();`,
    'a.test.js': `jest.unmock('./user'); test('t', () => { require('./store').get.mockReturnValue(4); expect(require('./user').use()).toBe(4); });`,
  });
  expect(await verdictsIn(cwd)).toEqual(passing('t'));
});

test('fake timers replace the virtual ones, and all else is still explored', async () => {
  const cwd = projectWith('jest', {
    'a.test.js': `const { stat } = require('fs/promises');
      test('modern', async () => {
        jest.useFakeTimers({ now: 1000 });
        const fired = jest.fn();
        setTimeout(fired, 50);
        await stat('.');
        expect(fired).not.toHaveBeenCalled();
        await jest.advanceTimersByTimeAsync(50);
        expect([fired.mock.calls.length, Date.now()]).toEqual([1, 1050]);
      });
      test('legacy', () => { jest.useFakeTimers({ legacyFakeTimers: true }); const fired = jest.fn(); setTimeout(fired, 9); jest.runAllTimers(); expect(fired).toHaveBeenCalled(); });
      test('race', async () => { jest.useFakeTimers(); expect(await Promise.race([stat('.').then(() => 1), stat('.').then(() => 2)])).toBe(1); });
      test('real again', () => new Promise((resolve) => setTimeout(resolve, 10)));`,
  });
  expect(await verdictsIn(cwd)).toEqual({ ...passing('modern', 'legacy', 'real again'), race: like(/^race/) });
});

test('snapshots are compared, and none is written', async () => {
  const cwd = projectWith('jest', {
    '__snapshots__/a.test.js.snap':
      '// Jest Snapshot v1, https://jestjs.io/docs/snapshot-testing\n\nexports[`same 1`] = `1`;\n\nexports[`other 1`] = `1`;\n',
    'a.test.js': `test('same', () => expect(1).toMatchSnapshot());
      test('other', () => expect(2).toMatchSnapshot());
      test('inline', () => expect('a').toMatchInlineSnapshot('"a"'));
      test('new', () => expect(3).toMatchSnapshot());`,
  });
  expect(await verdictsIn(cwd)).toEqual({
    ...passing('same', 'inline'),
    other: like(/^always: [^]*Snapshot/),
    new: like(/^refused: a.test.js:4: The test has no snapshot yet/),
  });
});

test('each project has its own set-up, names, compiler and environment', async () => {
  const cwd = projectWith('jest', {
    'jest.config.js': `module.exports = { globalSetup: './global.js', projects: [
      { displayName: 'server', testMatch: ['**/server/*.check.js'], setupFiles: ['./first.js'], setupFilesAfterEnv: ['./then.js'],
        moduleNameMapper: { '^@/(.*)$': '<rootDir>/lib/$1' }, transform: { '\\\\.txt$': './text.js' } },
      { displayName: 'page', testMatch: ['**/page/*.check.js'], testEnvironment: 'jsdom' },
      { displayName: 'own', testMatch: ['**/own/*.check.js'], testEnvironment: './environment.js' },
    ] };`,
    'global.js': `module.exports = async () => { require('child_process').execSync('true'); process.env.FROM_GLOBAL = 'yes'; };`,
    'first.js': `globalThis.order = ['first'];`,
    'then.js': `beforeEach(() => void order.push('then')); expect.extend({ toBeOdd: (n) => ({ pass: n % 2 === 1, message: () => 'even' }) });`,
    'text.js': `exports.process = (text) => ({ code: 'module.exports = ' + JSON.stringify(text) });`,
    'lib/word.txt': 'word',
    'environment.js': `module.exports = class extends require('jest-environment-node').TestEnvironment { async setup() { await super.setup(); this.global.made = 'by it'; } };`,
    'server/a.check.js': `test('server', () => { expect([order, require('@/word.txt'), process.env.FROM_GLOBAL, typeof document]).toEqual([['first', 'then'], 'word', 'yes', 'undefined']); expect(1).toBeOdd(); });`,
    'server/b.check.js': `/** @jest-${'environment'} jsdom */ test('docblock', () => expect(document.body.tagName).toBe('BODY'));`,
    'page/a.check.js': `test('page', (done) => { const button = document.body.appendChild(document.createElement('button')); button.addEventListener('click', () => done()); window.setTimeout(() => button.dispatchEvent(new Event('click')), 5); });`,
    'own/a.check.js': `test('own', () => expect(made).toBe('by it'));`,
  });
  const expected = passing('server', 'docblock', 'page', 'own');
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('ES modules under --experimental-vm-modules', async () => {
  const files = {
    'name.js': `export default await Promise.resolve('real');`,
    'greet.js': `import name from './name.js'; export const greet = () => name;`,
    'a.test.js': `import { jest } from '@jest/globals';
      test('real', async () => expect((await import('./greet.js')).greet()).toBe('real'));
      test('mocked', async () => { jest.resetModules(); jest.unstable_mockModule('./name.js', async () => ({ default: 'mock' })); expect((await import('./greet.js')).greet()).toBe('mock'); });
      test('meta', () => expect(import.meta.url).toMatch(/a.test.js$/));`,
  };
  const script = 'node --experimental-vm-modules node_modules/jest/bin/jest.js';
  const cwd = projectWith(script, files, { type: 'module', jest: { transform: {} } });
  expect(await verdictsIn(cwd)).toEqual(passing('real', 'mocked', 'meta'));
});
