import type { Site } from '../protocol/index.ts';
import type { KeptLibraries } from '../loader/kept-libraries.ts';

/** One frame of a stack, as V8 prints it. */
export interface RawFrame {
  name: string;
  isAsync: boolean;
  path: string;
  line: number;
  column: number;
}

/** Leads from running code back to the source that the user wrote. */
export interface Sources {
  /** Undefined for frames of Node and of Heddle. */
  frame(frame: RawFrame): Site | undefined;
  /** The line that a compile-time site id stands for. */
  site(id: number): Site | undefined;
  lines(file: string): readonly string[] | undefined;
}

/** One test, ready to run. */
export interface RunnableTest {
  /** The test's suites and its own name. */
  title: string;
  file: string;
  test: () => unknown;
  sources: Sources;
  /** Whether each run starts from fresh module state, so that any run can be repeated to check it. */
  isolated: boolean;
  /** How often this process has run it in a search. */
  runs: number;
  /** A faster way to run it, if there is one. */
  shortCut?: { test: () => unknown; libraries: KeptLibraries } | undefined;
}
