import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { passing, projectWith, verdictsFromBundle, verdictsIn } from '../../../testing/project.ts';

test('CommonJS modules behave as in Node', async () => {
  const cwd = projectWith('node --test', {
    'plugins/one.js': `module.exports = 1;`,
    'counter.js': `let count = 0; module.exports = () => ++count;`,
    'left.js': `exports.early = 1; exports.seen = require('./right').seen; exports.late = 2;`,
    'right.js': `exports.seen = Object.keys(require('./left'));`,
    'fast.node': 'not a library',
    'a.test.js': `const assert = require('node:assert/strict'); const { test } = require('node:test');
      test('computed', () => assert.equal(require('./plugins/' + 'eno'.split('').reverse().join('')), 1));
      test('cache', () => { require('./counter')(); delete require.cache[require.resolve('./counter')]; assert.equal(require('./counter')(), 1); });
      test('cycle', () => assert.deepEqual(require('./left').seen, ['early']));
      test('missing', () => assert.throws(() => require('./gone'), { code: 'MODULE_NOT_FOUND' }));
      test('addon', () => assert.throws(() => require('./fast.node'), { code: 'ERR_DLOPEN_FAILED' }));
      test('text', () => assert.equal(String(async (a /* one */) => await a(1)), 'async (a /* one */) => await a(1)'));
      test('written', () => { require('fs').writeFileSync('made.js', 'module.exports = 5'); assert.equal(require('./made.js'), 5); });`,
  });
  const expected = passing('computed', 'cache', 'cycle', 'missing', 'addon', 'text', 'written');
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('ES modules behave as in Node', async () => {
  const cwd = projectWith('node --test', {
    'counter.mjs': `export let count = 0; export const add = () => count++;`,
    'all.mjs': `export * from './counter.mjs'; export * as inner from './counter.mjs';`,
    'slow.mjs': `export default await new Promise((resolve) => setTimeout(resolve, 5, 'late'));`,
    'even.mjs': `import { isOdd } from './odd.mjs'; export function isEven(n) { return n === 0 || isOdd(n - 1); }`,
    'odd.mjs': `import { isEven } from './even.mjs'; export const atStart = isEven(0); export function isOdd(n) { return n !== 0 && isEven(n - 1); }`,
    'old.cjs': `exports.word = 'old';`,
    'data.json': '[1]',
    'a.test.mjs': `import assert from 'node:assert/strict'; import { createRequire } from 'node:module'; import { test } from 'node:test';
      import { add, count, inner } from './all.mjs'; import slow from './slow.mjs'; import { isEven } from './even.mjs'; import { atStart } from './odd.mjs';
      import old, { word } from './old.cjs'; import data from './data.json' with { type: 'json' };
      test('live', () => { add(); assert.deepEqual([count, inner.count], [1, 1]); });
      test('awaited', () => assert.equal(slow, 'late'));
      test('cycle', () => assert.deepEqual([isEven(4), atStart], [true, true]));
      test('require', () => assert.deepEqual([createRequire(import.meta.url)('./old.cjs') === old, word, data], [true, 'old', [1]]));
      test('meta', () => assert.equal(import.meta.resolve('./old.cjs'), 'file://' + import.meta.dirname + '/old.cjs'));
      test('query', async () => { add(); assert.equal((await import('./counter' + '.mjs?again')).count, 0); });`,
  });
  const expected = passing('live', 'awaited', 'cycle', 'require', 'meta', 'query');
  expect(await verdictsIn(cwd)).toEqual(expected);
  expect(await verdictsFromBundle(cwd)).toEqual(expected);
});

test('the cache on disk never gives what a file or its configuration said before', async () => {
  const config = (word) => `export default { define: { WORD: '"${word}"' } };`;
  const cwd = projectWith('vitest', {
    'vitest.config.mjs': config('a'),
    'word.ts': `export default 'b';`,
    'a.test.ts': `import { test } from 'vitest'; import word from './word'; test(WORD + word, () => {});`,
  });
  expect(await verdictsIn(cwd)).toEqual(passing('ab'));
  writeFileSync(`${cwd}/word.ts`, `export default 'c';`);
  expect(await verdictsIn(cwd)).toEqual(passing('ac'));
  writeFileSync(`${cwd}/vitest.config.mjs`, config('d'));
  expect(await verdictsIn(cwd)).toEqual(passing('dc'));
});
