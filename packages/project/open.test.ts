import { existsSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson } from '../../testing/command.ts';
import { like, passing, projectWith, verdictsIn } from '../../testing/project.ts';

const ONE = `test('t', () => {});`;

test('one line says what was found, and --runner-config names another configuration', async () => {
  const cwd = projectWith('npm run unit', {
    'package.json': { scripts: { test: 'npm run unit', unit: 'jest' } },
    'jest.config.json': { testMatch: ['**/a.js'] },
    'jest.other.json': { testMatch: ['**/b.js', '**/c.js'] },
    'a.js': ONE,
    'b.js': ONE,
    'c.js': ONE,
  });
  const said = async (...flags) => (await heddle(['run', '--runs', '1', '--json', ...flags], { cwd })).stderr;
  expect(await said()).toBe('Using Jest 30 (jest.config.json), from "npm test": 1 test file.\n');
  expect(await said('--runner-config', 'jest.other.json')).toMatch(/^Using Jest 30 \(jest.other.json\).*2 test files/);
});

test.each([
  [
    'jest',
    { 'jest.config.js': 'module.exports = {' },
    /^Cannot read the configuration in jest.config.js: .*Correct it/,
  ],
  [
    'vitest',
    { 'vitest.config.ts': 'throw new Error("no good")' },
    /^Cannot read .* vitest.config.ts: no good. Correct/,
  ],
  ['mocha', { '.mocharc.json': '{' }, /^Cannot read the configuration in .mocharc.json/],
  ['ava', { 'ava.config.js': 'export default {' }, /^Cannot read the configuration in ava.config.js/],
  ['jest', { 'package.json': '{' }, /^Cannot read .*package.json: .*Correct the file/],
  ['mocha --require ./gone.js', {}, /loads ".\/gone.js" first, which cannot be found/],
  ['node --env-file=.env --test', {}, /\.env, which is missing. Create the file/],
  ['tap', { '.taprc': 'plugin: ["!@tapjs/mock"]' }, /^\.taprc names plug-ins .* Run "npx tap build"/],
  ['echo', {}, /^Found no test runner .* Name one with --runner/],
  ['jest', {}, /^Jest 30, from "npm test", finds no test files/],
  [
    'vitest',
    {
      'vitest.config.mjs': `export default { test: { browser: { enabled: true, provider: { name: 'playwright', options: {} }, instances: [{ browser: 'chromium' }] } } }`,
      'a.test.js': ONE,
    },
    /vitest.config.mjs.* real browser/,
  ],
  [
    'jest --globalSetup ./global.js',
    { 'global.js': `module.exports = () => { throw new Error('no database'); }`, 'a.test.js': ONE },
    /^The global set-up global.js fails: no database/,
  ],
])('%s with %j gets one message', async (script, files, message) => {
  const { status, stdout, stderr } = await heddle(['run'], { cwd: projectWith(script, files) });
  expect([
    status,
    stdout,
    stderr
      .replace(/^heddle: /, '')
      .trimEnd()
      .split('\n'),
  ]).toEqual([2, '', [like(message)]]);
});

test('a runner that is not installed gets one message', async () => {
  const cwd = folderWith({ 'package.json': '{ "scripts": { "test": "jest" } }', 'a.test.js': ONE });
  expect(await heddle(['run'], { cwd })).toMatchObject({
    status: 2,
    stderr: like(/^heddle: package.json: the tests are for Jest, which is not installed. Run "npm install".*\n$/),
  });
});

test('a file that cannot be loaded stops no other', async () => {
  const cwd = projectWith('jest', { 'a.test.js': 'test(', 'b.test.js': `require('./gone');`, 'c.test.js': ONE });
  const { status, tests } = await heddleJson(['run', '--runs', '1'], { cwd });
  expect([status, ...tests.map(({ refused }) => refused)]).toEqual([
    2,
    'a.test.js: Unexpected token (1:5). Fix the source, then run Heddle again.',
    like(/^b.test.js .*Cannot find module '.\/gone'/),
    undefined,
  ]);
});

test('the global teardown runs once, after the search', async () => {
  const cwd = projectWith('jest --globalTeardown ./end.js', {
    'end.js': `module.exports = () => require('fs').appendFileSync('ended', 'x');`,
    'a.test.js': `test('t', () => { expect(require('fs').existsSync('ended')).toBe(false); require('fs').writeFileSync('written', ''); });`,
  });
  expect(await verdictsIn(cwd)).toEqual(passing('t'));
  expect([readFileSync(`${cwd}/ended`, 'utf8'), existsSync(`${cwd}/written`)]).toEqual(['x', false]);
});
