import type { RunnableTest } from '../diagnosis/index.ts';

/** A faster way to run a test. The search repeats a sample of its runs in the plain way, and compares. */
export interface ShortCut {
  readonly test: () => unknown;
  /** Whether the last run is one of the sample. */
  readonly isSample: boolean;
  /** The search clears it for good at the first difference. */
  trusted: boolean;
}

/** A test, with what a search remembers of it from range to range. */
export interface SearchedTest extends RunnableTest {
  /** How often this process has run it in a search. */
  runs: number;
  shortCut?: ShortCut | undefined;
}
