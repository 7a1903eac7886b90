// What counts as a failure, and what comes first.
import { BLOCK_SEEDS } from './limits.ts';
import { type SearchOptions, UNLIMITED_RUNS } from './options.ts';
import type { Cause, Failure, Report } from './report.ts';

export const CAUSES = ['race', 'slowness', 'always'] as const;

/** What people read for each cause. */
export const CAUSE_WORDS: Record<Cause, string> = { race: 'race', slowness: 'slowness', always: 'broken' };

/** A search with no limit on its runs has done its work once a new schedule is this unlikely. */
const SATURATED_CHANCE = 0.01;

export type Tolerance = Pick<SearchOptions, 'maxSlownessMs' | 'maxLatencyMs'>;

/** A limit on slowness that is no lower than that on latency lets everything count. */
export function isTooSlow(slownessMs: number | undefined, { maxSlownessMs, maxLatencyMs }: Tolerance): boolean {
  return (slownessMs ?? 0) > maxSlownessMs && maxSlownessMs < maxLatencyMs;
}

export function isNote(failure: Pick<Failure, 'cause' | 'slownessMs' | 'byMock'>, tolerance: Tolerance): boolean {
  return failure.cause === 'slowness' && (failure.byMock === true || isTooSlow(failure.slownessMs, tolerance));
}

export const byCause = (a: { cause: Cause }, b: { cause: Cause }): number =>
  CAUSES.indexOf(a.cause) - CAUSES.indexOf(b.cause);

/** Races first. An assertion that fails the build is no note as well. */
export function arranged<F extends Failure>(failures: F[], notes: Failure[]): { failures: F[]; notes: Failure[] } {
  return {
    failures: failures.toSorted((a, b) => byCause(a, b) || a.seed - b.seed),
    notes: notes.filter((note) => failures.every(({ signature }) => signature !== note.signature)),
  };
}

/** What a test has come to, in the order in which people are shown them. */
export const OUTCOMES = [...CAUSES, 'refused', 'note', 'cut short', 'passed', 'skipped'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export function outcomeOf({ failures, refused, notes, cutShort, skipped }: Report): Outcome {
  if (failures.length > 0) return failures[0]!.cause;
  if (refused !== undefined) return 'refused';
  if (notes.length > 0) return 'note';
  if (cutShort !== undefined) return 'cut short';
  return skipped === undefined ? 'passed' : 'skipped';
}

export const byOutcome = (a: Report, b: Report): number =>
  OUTCOMES.indexOf(outcomeOf(a)) - OUTCOMES.indexOf(outcomeOf(b));

export const UNEXAMINED =
  'It fails on the natural schedule, and the search ended before that was looked into. Run it alone.';

export const hasOneSchedule = ({ exhausted, runs }: Report): boolean => exhausted && runs === 1;

/** Marks a report whose search `by` has ended before it had done its work. */
export function endedBy<R extends Report>(report: R, by: 'time' | 'interruption', options: SearchOptions): R {
  const { runs, exhausted, failures, refused, skipped, coverage } = report;
  if (exhausted || runs >= options.runs || refused !== undefined || skipped !== undefined) return report;
  if (runs === 0) {
    const refused =
      by === 'time'
        ? 'The time ran out before its first run. Give more with --time, or run fewer tests.'
        : 'The search was interrupted before its first run.';
    return { ...report, cutShort: by, refused };
  }
  if (failures.length > 0 && !options.keepGoing) return report;
  const isOpenEnded = by === 'time' && options.runs === UNLIMITED_RUNS && options.strategy !== 'dfs';
  const isSaturated = runs >= BLOCK_SEEDS && coverage.estimate.newSchedule < SATURATED_CHANCE;
  return isOpenEnded && isSaturated ? report : { ...report, cutShort: by };
}
