// What the loader needs of the test runners. It is handed them, so that a new runner changes nothing here.
import type { BundledFile } from '../protocol/bundle.ts';
import type { Group } from '../protocol/plan.ts';
import type { LastingModules } from './modules/lasting.ts';
import type { Session } from './session.ts';

export interface ListedTest {
  /** Its suites and its own name. No other test of the file has the same. */
  title: string;
  /** Its place among all that the file declares. */
  ordinal: number;
}

/** Runs the test files of one group. */
export interface Adapter {
  /** Whether its runner loads all files into one process, where they can come to need each other. */
  sharesProcess?: boolean;
  /** Whether its runner may start several tests of a file at once, so that one can wait for another. */
  overlaps?: boolean;
  /** Sets the rules of the session's modules, loads its file, and runs the tests that the session chooses. */
  perform(session: Session): Promise<void>;
}

export type AdapterFor = (group: Group, lasting: LastingModules) => Promise<Adapter>;

/** What code gets when it imports one of these names. */
export type SuppliedModules = Record<string, object>;

/** What a file of a flat bundle has declared in one run. */
export interface DeclaredTests {
  /** Those that its runner would run. */
  list(): ListedTest[];
  /** Runs the test that this run is for, with its hooks. */
  executeTarget(): Promise<void>;
}

export interface FlatAdapter {
  /** The names that a test file may use without importing them. */
  globals: Record<string, unknown>;
  /** Evaluates a file in the current run. `target` is the ordinal of the test that the run is for, or -1. */
  collect(evaluate: () => Promise<void>, target: number): Promise<DeclaredTests>;
}

export interface FlatRunners {
  modules: SuppliedModules;
  adapterFor(file: BundledFile): FlatAdapter;
}
