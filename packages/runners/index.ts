// An adapter for each test runner: it lists a file's tests, and runs one of them with its hooks.
// It may not know how a file is loaded, or which order a run takes.
import type { Runners } from '../loader/index.ts';
import type { BundledFile } from '../protocol/bundle.ts';
import * as nodeTest from './node-test/index.ts';

/** A file that does not import `node:test` imports Vitest, or expects its globals. */
const usesVitest = ({ code }: BundledFile): boolean => !code.includes(':node:test"') || code.includes(':vitest"');

/** Loads the adapters that these test files need. */
export async function runnersFor(files: BundledFile[]): Promise<Runners> {
  const vitest = files.some(usesVitest) ? await import('./vitest/index.ts') : undefined;
  return {
    modules: { ...nodeTest.modules, ...vitest?.modules },
    adapterFor: (file) => (vitest && usesVitest(file) ? vitest : nodeTest).adapter,
  };
}

/** A worker runs no test, but may share a file with one. */
export const MODULES_IN_WORKERS = nodeTest.modules;
