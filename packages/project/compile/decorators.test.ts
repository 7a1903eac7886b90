import { expect, test } from 'vitest';
import { reportsOf, troubleIn } from '../../../testing/command.ts';

const IMPORTS = `import assert from 'node:assert/strict'; import { test } from 'node:test';`;
const FLAGS = ['--runs', '5', '--jobs', '1'];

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
