import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { folderWith, heddle, heddleJson, reportsOf, troubleIn } from '../../../testing/command.ts';
import { like, passing, projectWith, RACE, verdictsFromBundle, verdictsIn } from '../../../testing/project.ts';
import { unpackBundle } from '../../protocol/bundle.ts';

const IMPORTS = `import assert from 'node:assert/strict'; import { join } from 'node:path'; import { test } from 'node:test';`;
const FLAGS = ['--runs', '5', '--jobs', '1'];
const LOADER = {
  'node_modules/loader/index.js': `const fs = require('fs');
    exports.one = (name) => require(name);
    exports.all = (folder) => Promise.all(fs.readdirSync(folder).map((name) => import(require('path').join(folder, name))));`,
  'node_modules/loader/package.json': '{}',
  'node_modules/engine/package.json': '{}',
  'node_modules/engine/index.js': `module.exports = 'rendered';`,
};

test('what a framework loads by a name made at run time shares its imports with the test', async () => {
  const source = `${IMPORTS} import loader from 'loader'; import { routes } from './state.js';
    test('folder', async () => { assert.deepEqual(routes, []); await loader.all(join(import.meta.dirname, 'routes')); assert.deepEqual(routes.sort(), ['a', 'b']); });
    test('package', () => assert.equal(loader.one('engine'), 'rendered'));
    test('json', () => assert.equal(loader.one(join(process.cwd(), 'package' + '.js' + 'on')).type, 'module'));
    test('strict', () => assert.equal((function () { return this; })(), undefined));`;
  const files = {
    ...LOADER,
    'package.json': '{ "type": "module", "dependencies": { "engine": "1" } }',
    'state.js': 'export const routes = [];',
    'routes/a.js': `import { routes } from '../state.js'; routes.push('a');`,
    'routes/b.ts': `import { routes } from '../state.js'; await null; routes.push('b' as string);`,
  };
  const reports = await reportsOf(source, FLAGS, { files });
  expect([Object.keys(reports).length, troubleIn(reports)]).toEqual([4, {}]);
});

test('what only another order asks for is refused, also in a thread or behind a catch, until a flag adds it', async () => {
  const source = `${IMPORTS} import loader from 'loader'; import { once } from 'node:events'; import fs from 'node:fs';
    import { Worker } from 'node:worker_threads'; import { choose } from 'heddle';
    const atTimes = (name, body) => test(name, () => (choose(2) === 1 ? body() : undefined));
    atTimes('thrown', () => loader.one('eng' + 'ine'));
    atTimes('thread', () => once(new Worker('./thread.cjs'), 'exit'));
    atTimes('caught', () => assert.ok((() => { try { return loader.one('eng' + 'ine'); } catch {} })()));
    atTimes('read', () => assert.equal(fs.readFileSync('da' + 'ta', 'utf8'), 'x'));
    atTimes('missing', () => assert.throws(() => fs.readFileSync('go' + 'ne'), { code: 'ENOENT' }));`;
  const cwd = folderWith({
    ...LOADER,
    'package.json': '{ "scripts": { "test": "node --test" } }',
    'a.test.mjs': source,
    'thread.cjs': `require('loader').one('eng' + 'ine');`,
    data: 'x',
  });
  const all = passing('thrown', 'thread', 'caught', 'read', 'missing');
  const lacksModule = like(/^refused: .*--module engine$/);
  expect(await verdictsIn(cwd)).toEqual(all);
  expect(await verdictsFromBundle(cwd)).toEqual({
    thrown: lacksModule,
    thread: lacksModule,
    caught: lacksModule,
    read: like(/^refused: .*--assets data$/),
    missing: 'passes',
  });
  expect(await verdictsFromBundle(cwd, ['--module', 'engine', '--assets', 'data'])).toEqual(all);
  const { status, stderr } = await heddle(['run', '.', '--module', 'nowhere'], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining('--module: Cannot find "nowhere"')]);
});

test('a bundle has the same bytes wherever it is made, and the findings and tokens of the disk', async () => {
  const files = { 'a.test.js': `${RACE} test('race', async () => expect(await twoDeposits()).toBe(2));` };
  const [cwd, other] = [projectWith('jest', files), projectWith('jest', files)];
  for (const folder of [cwd, other]) await heddleJson(['bundle', '--out', 'a.heddle'], { cwd: folder });
  expect(readFileSync(`${cwd}/a.heddle`).equals(readFileSync(`${other}/a.heddle`))).toBe(true);
  const failuresOf = async (...paths) =>
    (await heddleJson(['run', ...paths, '--start-time', '2030-01-01'], { cwd })).tests[0].failures;
  const onDisk = await failuresOf();
  expect(onDisk).toHaveLength(1);
  expect(await failuresOf('a.heddle')).toEqual(onDisk);
});

test('a bundle lists its dot files and variables, and takes no secret unless --assets names it', async () => {
  const cwd = projectWith('COPIED=$OUTER WORD=a node --env-file=.env node_modules/.bin/jest', {
    '.gitignore': '.env\nkey.pem\nprivate.json\n',
    '.env': 'PASSWORD=secret-of-the-file',
    'key.pem': 'secret-key',
    'private.json': '"secret-json"',
    '.settings': 'dot',
    'jest.config.js': `process.env.URL = 'db://' + process.env.OUTER; module.exports = { globals: { token: process.env.OUTER }, transform: { inlined: './inline.js' } };`,
    'a.test.js': `const { readFileSync } = require('fs');
      test('dot', () => expect(readFileSync('.settings', 'utf8')).toBe('dot'));
      test('key', () => expect(readFileSync('key.pem')).toHaveLength(10));
      test('json', () => expect(require('./private.json')).toHaveLength(11));
      test('variable', () => expect(process.env.PASSWORD).toHaveLength(18));
      test('default', () => expect(process.env.PASSWORD ?? 'none').toBeTruthy());
      test('compiled', () => expect(require('./inlined.js')).toHaveLength(21));`,
    'inlined.js': 'module.exports = OUTER;',
    'inline.js': `exports.process = (text) => ({ code: text.replace('OUTER', JSON.stringify(process.env.OUTER)) });`,
  });
  const env = { OUTER: 'secret-of-the-machine' };
  const secretsIn = () => [
    ...new Set(
      JSON.stringify(unpackBundle(readFileSync(`${cwd}/a.heddle`), ''), (key, value) =>
        key === 'base64' ? atob(value) : value,
      ).match(/secret-[\w-]+/g),
    ),
  ];
  expect(await heddleJson(['bundle', '--out', 'a.heddle'], { cwd, env })).toMatchObject({
    dotFiles: ['.settings'],
    variables: ['JEST_WORKER_ID', 'NODE_ENV', 'WORD'],
    leftOut: {
      files: ['inlined.js', 'key.pem', 'private.json'],
      variables: ['COPIED', 'PASSWORD', 'URL', 'globals.token'],
    },
  });
  expect(secretsIn()).toEqual([]);
  expect(await verdictsIn(cwd, ['a.heddle'])).toEqual({
    dot: 'passes',
    key: like(/^refused: .*--assets key.pem$/),
    json: like(/^refused: .*--assets private.json$/),
    variable: like(/^refused: The test fails without PASSWORD, which the bundle leaves out/),
    default: 'passes',
    compiled: like(/^refused: .*the value of OUTER. Make the bundle with --assets inlined.js$/),
  });
  const { stderr } = await heddle(['bundle', '--out', 'a.heddle', '--assets', 'key.pem', '--assets', '.env'], {
    cwd,
    env,
  });
  expect(stderr).toContain('The bundle takes these dot files: .env, .settings\n');
  expect(secretsIn().sort()).toEqual(['secret-key', 'secret-of-the-file']);
});

test('a fixture that is no valid script does not stop the build', async () => {
  const source = `${IMPORTS} import loader from 'loader'; import fs from 'node:fs';
    test('read', () => assert.equal(fs.readFileSync('fixtures/bad.js', 'utf8'), 'if ('));`;
  expect(troubleIn(await reportsOf(source, FLAGS, { files: { ...LOADER, 'fixtures/bad.js': 'if (' } }))).toEqual({});
});
