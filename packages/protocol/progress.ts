import { BLOCK_SEEDS } from './limits.ts';
import type { SearchOptions } from './options.ts';
import { emptyTally, mergeTallies } from './tally.ts';
import type { Range, Tally } from './work.ts';

/** A range is at most this many times as long as all that came before it. */
const MAX_GROWTH = 8;

/**
 * How far the search of one test has come. Ranges run in any order and on any worker, but they count
 * in the order of their seeds, and only up to the one that ends the search. So what is found does not
 * depend on the number of workers or their timing.
 */
export interface Progress extends Position {
  /** Its `seconds` are those in which at least one worker was exploring. */
  tally: Tally;
}

/** The part of a test's progress that says what to hand out next. */
export interface Position {
  /** Seeds below this have been handed out. */
  issuedTo: number;
  /** Seeds below this have been counted. */
  countedTo: number;
  runs: number;
  workSeconds: number;
  busyUntilMs: number;
  cursor: string | null;
  done: boolean;
}

export function startProgress({ seed }: SearchOptions): Progress {
  return {
    issuedTo: seed,
    countedTo: seed,
    runs: 0,
    tally: emptyTally(),
    workSeconds: 0,
    busyUntilMs: 0,
    cursor: null,
    done: false,
  };
}

/** The next range to hand out, of about `targetSeconds` of work; undefined if there is none for now. */
export function cutRange(progress: Position, options: SearchOptions, targetSeconds: number): Range | undefined {
  const end = options.seed + options.runs;
  const { issuedTo: from, runs } = progress;
  if (progress.done || from >= end) return undefined;
  // Each range of dfs starts where the one before it ended.
  if (options.strategy === 'dfs' && from > progress.countedTo) return undefined;
  const runsPerSecond = runs / Math.max(progress.workSeconds, 1e-6);
  const seeds = Math.min(runsPerSecond * targetSeconds, runs * MAX_GROWTH);
  const blocks = Math.max(1, Math.floor(seeds / BLOCK_SEEDS));
  return { from, to: Math.min(end, (Math.floor(from / BLOCK_SEEDS) + blocks) * BLOCK_SEEDS), cursor: progress.cursor };
}

/** The seed at which a range has stopped. What time has cut off can be handed out again. */
export function reachOf(range: Range, tally: Tally): number {
  return range.maxSeconds === undefined || tally.refused !== undefined ? range.to : range.from + tally.runs;
}

/** Counts the range that starts at `countedTo`. */
export function countRange(
  progress: Progress,
  options: SearchOptions,
  { range, tally, endedAtMs }: { range: Range; tally: Tally; endedAtMs: number },
): Progress {
  const seconds = Math.max(0, Math.min(tally.seconds, (endedAtMs - progress.busyUntilMs) / 1000));
  const cutShort = tally.runs < range.to - range.from;
  const failed = tally.findings.some(({ fatal }) => fatal || !options.keepGoing);
  const stopped = cutShort || failed || tally.exhausted || tally.refused !== undefined;
  return {
    issuedTo: progress.issuedTo,
    countedTo: range.to,
    runs: progress.runs + tally.runs,
    tally: mergeTallies(progress.tally, { ...tally, seconds }),
    workSeconds: progress.workSeconds + tally.seconds,
    busyUntilMs: Math.max(progress.busyUntilMs, endedAtMs),
    cursor: tally.cursor ?? null,
    done: stopped || range.to >= options.seed + options.runs,
  };
}
