// How a budget of time is shared: a few runs for every test, and the rest where new orderings still turn up.
import { BLOCK_SEEDS } from './limits.ts';
import type { SearchOptions } from './options.ts';
import { cutRange, type Position } from './progress.ts';
import type { Range, Tally } from './work.ts';

/** Short enough to show progress, and to waste little once a failure is found. */
export const RANGE_SECONDS = 0.25;

const MIN_RANGE_SECONDS = 0.02;

/** A budget of time holds to within a tenth, or this if that is more. */
const MIN_SLACK_SECONDS = 3;
/** Of the slack, work may take this share. The rest is for writing reports and ending processes. */
const WORKING_SHARE = 0.7;

/** For so long after its time is up, tests may still have their first run. */
export const graceSecondsOf = (seconds: number): number => WORKING_SHARE * Math.max(MIN_SLACK_SECONDS, seconds / 10);

const FIRST_RUNS = 8;
/** A range that starts within a block has to run the block's earlier seeds again, so it is at least this many times as long. */
const MIN_GROWTH = 3;

/** Tests get time in proportion to this. New orderings count most, and new schedules a little. */
export function weightOf({ runs, firstSeed = 0, orderings, sketch }: Tally): number {
  const recent = orderings.pairs.filter(([, , seed]) => seed >= firstSeed + runs / 2).length;
  const loneShare = sketch.filter(([, hits]) => hits === 1).length / Math.max(1, sketch.length);
  return 4 * Math.log2(1 + recent) + loneShare + (runs < BLOCK_SEEDS ? 0.25 : 0.02);
}

/** How long a range should take under a budget of runs. The last ones are shorter, so that all jobs end together. */
export function taperedSeconds(
  { runs, workSeconds, issuedTo }: Position,
  options: SearchOptions,
  jobs: number,
): number {
  const leftSeconds = ((options.seed + options.runs - issuedTo) * workSeconds) / Math.max(1, runs);
  return jobs === 1 ? RANGE_SECONDS : Math.min(RANGE_SECONDS, Math.max(MIN_RANGE_SECONDS, leftSeconds / (2 * jobs)));
}

/** The next range of a test, whose even share of the time that is left is `shareSeconds`. */
export function allotRange(
  position: Position,
  options: SearchOptions,
  shareSeconds: number,
  leftSeconds: number,
  rangeSeconds = RANGE_SECONDS,
): Range | undefined {
  const { runs, issuedTo, countedTo } = position;
  const range = cutRange(position, options, rangeSeconds);
  if (range === undefined || runs >= BLOCK_SEEDS) return range && { ...range, maxSeconds: leftSeconds };
  if (issuedTo > countedTo) return undefined;
  const to = Math.min(range.to, range.from - (range.from % BLOCK_SEEDS) + BLOCK_SEEDS);
  if (runs === 0)
    return {
      ...range,
      to,
      maxSeconds: shareSeconds,
      leftSeconds,
      enough: { runs: FIRST_RUNS, seconds: shareSeconds / 2 },
    };
  const enough = { runs: MIN_GROWTH * runs, seconds: Math.max(RANGE_SECONDS, shareSeconds / 2) };
  return { ...range, to, maxSeconds: leftSeconds, enough };
}
