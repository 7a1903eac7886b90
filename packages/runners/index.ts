// An adapter for each test runner: it lists a file's tests, and runs one of them with its hooks.
// It may not know how a module is found or compiled, or which order a run takes.
import type { Adapter, AdapterFor, FlatRunners, LastingModules } from '../loader/index.ts';
import type { BundledFile } from '../protocol/bundle.ts';
import type { Group, RunnerName } from '../protocol/plan.ts';
import * as nodeTest from './node-test/index.ts';

/** Each loads only when it is used. */
const ADAPTERS: Record<
  RunnerName,
  () => Promise<{ adapterOf(group: Group<never>, lasting: LastingModules): Adapter }>
> = {
  node: () => Promise.resolve(nodeTest),
  jest: () => import('./jest/index.ts'),
  vitest: () => import('./vitest/index.ts'),
  mocha: () => import('./mocha/index.ts'),
  ava: () => import('./ava.ts'),
  tape: () => import('./tape.ts'),
  tap: () => import('./tap.ts'),
  'stand-in': () => import('./stand-in/index.ts'),
};

export const adapterFor: AdapterFor = async (group, lasting) =>
  (await ADAPTERS[group.runner]()).adapterOf(group as Group<never>, lasting);

/** A file that does not import `node:test` imports Vitest, or expects its globals. */
const usesStandIn = ({ code }: BundledFile): boolean => !code.includes(':node:test"') || code.includes(':vitest"');

/** Loads the adapters that the files of a flat bundle need. */
export async function flatRunnersFor(files: BundledFile[]): Promise<FlatRunners> {
  const standIn = files.some(usesStandIn) ? await import('./stand-in/index.ts') : undefined;
  return {
    modules: { ...nodeTest.modules, ...standIn?.modules },
    adapterFor: (file) => (standIn && usesStandIn(file) ? standIn : nodeTest).flatAdapter,
  };
}

/** A worker runs no test, but may share a file with one. */
export const MODULES_IN_WORKERS = nodeTest.modules;
