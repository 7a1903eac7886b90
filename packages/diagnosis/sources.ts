import type { Site } from '../protocol/index.ts';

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
