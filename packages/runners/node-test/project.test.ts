import { expect, test } from 'vitest';
import { like, passing, projectWith, RACE, verdictsIn } from '../../../testing/project.ts';

const IMPORTS = `import assert from 'node:assert/strict'; import { mock, test } from 'node:test';`;

test('module mocks, fake timers and a second call of done', async () => {
  const cwd = projectWith('node --experimental-test-module-mocks --test', {
    'name.mjs': `export const name = 'real';`,
    'greet.mjs': `export { name } from './name.mjs';`,
    'a.test.mjs': `${IMPORTS}
      test('module', async (t) => { t.mock.module('./name.mjs', { namedExports: { name: 'mock' } }); assert.equal((await import('./greet.mjs')).name, 'mock'); });
      test('timers', (t) => { t.mock.timers.enable({ now: 1000 }); const fired = mock.fn(); setTimeout(fired, 50); t.mock.timers.tick(50); assert.deepEqual([fired.mock.callCount(), Date.now()], [1, 1050]); });
      test('done twice', (t, done) => { done(); setTimeout(done, 5); });`,
  });
  expect(await verdictsIn(cwd)).toEqual({ ...passing('module', 'timers'), 'done twice': like(/^always: .*multiple/) });
});

test('a plain script is one test, which fails as Node would exit with an error', async () => {
  const cwd = projectWith('', {
    'fine.js': `setTimeout(() => process.exit(0), 5); setTimeout(() => { throw new Error(); }, 10);`,
    'status.js': `setTimeout(() => { process.exitCode = 3; }, 5);`,
    'race.js': `${RACE} twoDeposits().then((total) => process.on('exit', () => require('assert').equal(total, 2)));`,
  });
  expect(await verdictsIn(cwd, ['fine.js', 'status.js', 'race.js'])).toEqual({
    'fine.js': 'passes',
    'status.js': 'always: The script ends with status 3.',
    'race.js': 'race: 1 == 2',
  });
});
