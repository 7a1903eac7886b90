import type { RunnableTest } from '../diagnosis/index.ts';
import type { SearchOptions, TestEntry } from '../protocol/index.ts';
import type { SearchedTest } from '../search/index.ts';

/** What one natural run of a test has shown. */
export interface Probed {
  /** See `Needs`. */
  needs: number;
  passes: boolean;
  /** Why the test's file cannot be loaded. */
  refused?: string;
}

/** Tests in the process that runs them. */
export interface Loaded {
  list(file: string, options: SearchOptions, onSlice: () => void): Promise<TestEntry[]>;
  probe(test: TestEntry, options: SearchOptions, onSlice: () => void): Promise<Probed>;
  runnableOf(test: TestEntry): SearchedTest | Promise<SearchedTest>;
  /** The same, with the user's sources for a debugger, and a pause before the first line. */
  runnableToDebug(test: TestEntry): RunnableTest | Promise<RunnableTest>;
}
