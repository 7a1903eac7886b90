// What the loader needs of the test runners. It is handed them, so that a new runner changes nothing here.
import type { BundledFile } from '../protocol/bundle.ts';

export interface ListedTest {
  /** Its suites and its own name. No other test of the file has the same. */
  title: string;
  /** Its place among all that the file declares. */
  ordinal: number;
}

/** What a file has declared in one run. */
export interface DeclaredTests {
  /** Those that its runner would run. */
  list(): ListedTest[];
  /** Runs the test that this run is for, with its hooks. */
  executeTarget(): Promise<void>;
}

export interface Adapter {
  /** The names that a test file may use without importing them. */
  globals: Record<string, unknown>;
  /** Evaluates a file in the current run. `target` is the ordinal of the test that the run is for, or -1. */
  collect(evaluate: () => Promise<void>, target: number): Promise<DeclaredTests>;
}

/** What code gets when it imports one of these names. */
export type SuppliedModules = Record<string, object>;

export interface Runners {
  modules: SuppliedModules;
  adapterFor(file: BundledFile): Adapter;
}
