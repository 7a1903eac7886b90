// What those who explore hand to those who keep count. A worker checks all of it: it comes from a
// process that runs untrusted code.
import { z } from 'zod';
import * as limits from './limits.ts';
import { Count, Doubled, Failure, Label, Message, Name, Point, Suggestion } from './report.ts';

export const TestEntry = z.object({
  /** The file, the suites and the test's own name. */
  name: Name,
  file: Name,
  /** The same without the file. */
  title: Name,
  /** The test's place among those of its file. */
  ordinal: Count,
});
export type TestEntry = z.infer<typeof TestEntry>;
export const TestList = z.array(TestEntry).max(limits.MAX_TESTS);

export interface Range {
  from: number;
  to: number;
  /** The range is cut short after this long. */
  maxSeconds?: number | undefined;
  /** It is also cut short once it has had both so many runs and so long. */
  enough?: { runs: number; seconds: number } | undefined;
  /** To tell a failure from a note may take until this long after its start, if that is later. */
  leftSeconds?: number | undefined;
  /** Where the range before it left `dfs`. */
  cursor?: string | null | undefined;
}

/** A failure as the search sees it. */
export const Finding = Failure.pick({
  signature: true,
  kind: true,
  seed: true,
  hits: true,
  strategy: true,
  token: true,
}).extend({
  /** It takes its process with it, so the search of its test cannot go on. */
  fatal: z.boolean().optional(),
  /** What is reported if no time is left for a diagnosis. */
  message: Message.optional(),
  /** How many departures it was found with, if its token has been minimized since. */
  found: Count.optional(),
  /** Set if its token has been minimized to the end, and its cause found. */
  judgement: Failure.pick({ cause: true, slownessMs: true, byMock: true }).optional(),
});
export type Finding = z.infer<typeof Finding>;

/** What minimizing adds to a finding. */
export const Diagnosis = Failure.omit({
  signature: true,
  kind: true,
  firstRun: true,
  hits: true,
  seed: true,
  strategy: true,
});
export type Diagnosis = z.infer<typeof Diagnosis>;

/** What some runs of one test came to. */
export const Tally = z.object({
  runs: Count,
  steps: Count,
  seconds: z.number().nonnegative(),
  exhausted: z.boolean(),
  cursor: z
    .string()
    .regex(/^[ -~]*$/)
    .optional(),
  sketch: z.array(z.tuple([Count, Count, Count])).max(limits.SKETCH_SIZE),
  firstSeed: Count.optional(),
  orderings: z.object({
    points: z.array(Point).max(limits.MAX_ORDERED_SITES),
    /** The places of two points, the first seed in which they went in that order, and 1 for one run or 2 for more. */
    pairs: z.array(z.tuple([Count, Count, Count, Count])).max(limits.MAX_ORDERED_SITES ** 2),
  }),
  sometimes: z.array(z.tuple([Label, Count])).max(limits.MAX_SOMETIMES_LABELS),
  findings: z.array(Finding).max(limits.MAX_FAILURES_PER_TEST),
  /** Those that take more slowness than is allowed. */
  notes: z.array(Finding).max(limits.MAX_FAILURES_PER_TEST),
  refused: Message.optional(),
  doubled: z.array(Doubled).max(limits.MAX_DOUBLED_REQUESTS).optional(),
  suggests: z.array(Suggestion).max(Suggestion.options.length).optional(),
  /** The least that a run in a kept set-up has taken before its first request, call or timer, and from then on. */
  timing: z.object({ buildingMs: z.number().nonnegative(), restMs: z.number().nonnegative() }).optional(),
});
export type Tally = z.infer<typeof Tally>;
