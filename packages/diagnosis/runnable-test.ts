import type { Sources } from './sources.ts';

/** One test, ready to run. */
export interface RunnableTest {
  /** The test's suites and its own name. */
  title: string;
  file: string;
  test: () => unknown;
  sources: Sources;
  /** Whether each run starts from fresh module state, so that any run can be repeated to check it. */
  isolated: boolean;
}
