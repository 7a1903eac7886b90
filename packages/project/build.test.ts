import { expect, test } from 'vitest';
import { folderWith, heddle, reportsOf, troubleIn } from '../../testing/command.ts';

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

test('a module that nothing names is refused, also in a thread or behind a catch, until --module adds it', async () => {
  const source = `${IMPORTS} import loader from 'loader'; import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
    test('thrown', () => loader.one('eng' + 'ine'));
    test('thread', () => once(new Worker('./thread.cjs'), 'exit'));
    test('caught', () => assert.ok((() => { try { return loader.one('eng' + 'ine'); } catch {} })()));`;
  const files = { ...LOADER, 'thread.cjs': `require('loader').one('eng' + 'ine');` };
  const { thrown, thread, caught } = await reportsOf(source, FLAGS, { files });
  for (const text of [thrown.refused, thread.refused, caught.failures[0].explanation])
    expect(text).toMatch(/--module engine$/);
  expect(troubleIn(await reportsOf(source, [...FLAGS, '--module', 'engine'], { files }))).toEqual({});
  const cwd = folderWith({ 'a.test.mjs': source, ...files });
  const { status, stderr } = await heddle(['run', '.', '--module', 'nowhere'], { cwd });
  expect([status, stderr]).toEqual([2, expect.stringContaining('--module: Cannot find "nowhere"')]);
});

test('a fixture that is no valid script does not stop the build', async () => {
  const source = `${IMPORTS} import loader from 'loader'; import fs from 'node:fs';
    test('read', () => assert.equal(fs.readFileSync('fixtures/bad.js', 'utf8'), 'if ('));`;
  expect(troubleIn(await reportsOf(source, FLAGS, { files: { ...LOADER, 'fixtures/bad.js': 'if (' } }))).toEqual({});
});

test('decorators get the types of parameters if tsconfig.json says so, and lines stay true', async () => {
  const source = `${IMPORTS} import { Store, Settings } from './store';
    const seen: Record<string, unknown> = {};
    Object.assign(Reflect, { metadata: (key: string, value: unknown) => () => void (seen[key] = value) });
    interface Unused {
      field: string;
    }
    @((): void => {})
    class Plain {}
    const injectable = (): void => {};
    @injectable
    class Service { constructor(readonly store: Store, readonly settings: Settings) {} }
    test('types', () => assert.deepEqual(seen['design:paramtypes'], [Store, Object]));
    test('line', () => assert.fail());`;
  const files = {
    'store.ts': 'export class Store {} export interface Settings {}',
    'base.json': '{ "compilerOptions": { "experimentalDecorators": true, "emitDecoratorMetadata": true } }',
    'tsconfig.json': '{ "extends": "./base.json" }',
  };
  const reports = await reportsOf(source, FLAGS, { files, name: 'a.test.ts', packages: true });
  expect(Object.keys(troubleIn(reports))).toEqual(['line']);
  expect(reports.line.failures[0].site).toEqual({ file: 'a.test.ts', line: 13 });
});
