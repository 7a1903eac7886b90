import type { RunnableTest } from '../diagnosis/index.ts';
import type { SearchOptions, Tally, TestEntry } from '../protocol/index.ts';
import type { SearchedTest } from '../search/index.ts';

/** What one natural run of a test has shown. */
export interface Probed {
  /** See `Needs`. */
  needs: number;
  passes: boolean;
  /** That run, if it has passed. It is `exhausted` if the test has no other. */
  natural?: Tally;
  /** Why it cannot be explored. */
  refused?: string;
}

/** Tests in the process that runs them. */
export interface Loaded {
  list(file: string, options: SearchOptions, onSlice: () => void): Promise<TestEntry[]>;
  probe(test: TestEntry, options: SearchOptions, onSlice: () => void): Promise<Probed>;
  /** Runs so many tests in a row, up to this one. Gives the tally of each if they pass with no call and no decision. */
  runStretch?(last: TestEntry, length: number, options: SearchOptions, onSlice: () => void): Promise<Tally | undefined>;
  runnableOf(test: TestEntry): SearchedTest | Promise<SearchedTest>;
  /** The same, with the user's sources for a debugger, and a pause before the first line. */
  runnableToDebug(test: TestEntry): RunnableTest | Promise<RunnableTest>;
}
