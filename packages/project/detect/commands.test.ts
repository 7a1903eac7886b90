import { join, relative } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../../testing/command.ts';
import { detect } from './commands.ts';
import { runnerOf } from './sniff.ts';

/** The commands that are found, as a shell would have them, with Node's preloads in front. */
function found(scripts, files = {}, { choice = {}, manifest = {} } = {}) {
  const folder = folderWith({ 'package.json': JSON.stringify({ scripts, ...manifest }), ...files });
  return detect(folder, choice).commands.map(({ runner, args, cwd, env, node }) =>
    [
      relative(folder, cwd) && `cd ${relative(folder, cwd)};`,
      ...Object.entries(env).map((pair) => pair.join('=')),
      ...node.preloads.map(({ flag, specifier }) => `${flag}:${specifier}`),
      runner,
      ...args,
    ]
      .filter(Boolean)
      .join(' '),
  );
}

test.each([
  ['xo && ava && tsd', ['ava']],
  ['npm run lint && npm run unit -- --bail', ['mocha --exit --bail']],
  ['yarn unit --bail', ['mocha --exit --bail']],
  ['run-s lint unit', ['mocha --exit']],
  ['cross-env TZ=Asia/Tokyo A="b c" jest --ci', ['TZ=Asia/Tokyo A=b c jest --ci']],
  ['export A=1; B=$A${NO_SUCH_VARIABLE:-2} vitest run', ['A=1 B=12 vitest run']],
  ['c8 --reporter lcov node --import tsx --test', ['import:tsx node']],
  ['nyc --require ts-node/register mocha "t/**/*.ts"', ['require:ts-node/register mocha t/**/*.ts']],
  ['NODE_OPTIONS="-r ./first.js" npx tap', ['require:./first.js tap']],
  ['node --env-file=.env.test node_modules/.bin/jest', ['WORD=from a file jest']],
  ['tape t/*.js 2>&1 | tap-spec', ['tape t/a.js t/b.js']],
  ['cd t && node a.js', ['cd t; tape a.js']],
  ['ts-node -P other.json node_modules/.bin/mocha', ['TS_NODE_PROJECT=other.json require:ts-node/register mocha']],
  ['eslint . && node check.js', ['node check.js']],
  ['node build.js && jasmine', []],
  ['jest && vitest', ['jest', 'vitest']],
])('follows %s', (script, commands) => {
  const files = { '.env.test': 'WORD="from a file"', 't/a.js': `require('tape')`, 't/b.js': '' };
  expect(found({ test: script, lint: 'eslint .', unit: 'mocha --exit' }, files)).toEqual(commands);
});

test('follows a script into the packages of a workspace', () => {
  const member = (name, script) => JSON.stringify({ name, scripts: { test: script } });
  const files = { 'p/a/package.json': member('a', 'jest'), 'p/b/package.json': member('b', 'vitest') };
  const manifest = { workspaces: ['p/*'] };
  expect(found({ test: 'npm test --workspaces' }, files, { manifest })).toEqual([
    'cd p/a; npm_package_name=a jest',
    'cd p/b; npm_package_name=b vitest',
  ]);
  expect(found({ test: 'pnpm --filter b test' }, { ...files, 'pnpm-workspace.yaml': "packages:\n  - 'p/*'" })).toEqual([
    'cd p/b; npm_package_name=b vitest',
  ]);
});

test("a script has its package's name and version", () => {
  expect(found({ test: 'jest' }, {}, { manifest: { name: 'shop', version: '1.2.0' } })).toEqual([
    'npm_package_name=shop npm_package_version=1.2.0 jest',
  ]);
});

test('a runner is known through a helper that hands it on', () => {
  const folder = folderWith({
    'a.test.ts': "import { test } from './helper.js'; test('t', () => {});",
    'helper.ts': "export { test } from 'node:test';",
  });
  expect(runnerOf(join(folder, 'a.test.ts'))).toBe('node');
});

test('where the script starts no runner, another test script or a dependency tells', () => {
  expect(found({ test: 'make check', 'test:e2e': 'jest', 'test:unit': 'mocha' })).toEqual(['mocha']);
  expect(found({}, {}, { manifest: { devDependencies: { ava: '6' } } })).toEqual(['ava']);
});

test('--runner picks among the commands, or takes their place', () => {
  expect(found({ test: 'A=1 jest && mocha x' }, {}, { choice: { runner: 'mocha' } })).toEqual(['mocha x']);
  expect(found({ test: 'jest' }, {}, { choice: { runner: 'node:test' } })).toEqual(['node']);
  expect(() => found({}, {}, { choice: { runner: 'karma' } })).toThrow('--runner must be one of jest, vitest');
});

test('scripts that call each other without end are an error', () => {
  expect(() => found({ test: 'npm run b', b: 'npm test' })).toThrow('call each other without end');
});
