import type { z } from 'zod';
import type { Supervisor } from '../../packages/pool/index.ts';
import { HeddleError } from '../../packages/protocol/error.ts';
import { type Finding, type Range, type SearchOptions, Tally, type TestEntry } from '../../packages/protocol/index.ts';
import { MAX_MESSAGE_LENGTH } from '../../packages/protocol/limits.ts';
import { storable } from '../../packages/protocol/text.ts';
import type { Workload } from '../../packages/protocol/workload.ts';
import type { Database, rows } from '../../packages/store/index.ts';
import type { Order } from '../slots.ts';
import type { Stopwatch } from '../stopwatch.ts';

/** What a job is done with. */
export interface Work {
  campaign: rows.Campaign;
  options: SearchOptions;
  test: TestEntry;
  database: Database;
  /** Runs while the job is in a slot. */
  stopwatch: Stopwatch;
  /** Lends a sandbox with the campaign's bundle and options, unless others are named. */
  inSlot: <T>(
    use: (supervisor: Supervisor, bundle: Workload) => Promise<T>,
    changes?: Partial<Pick<Order, 'bundleId' | 'options'>>,
  ) => Promise<T>;
}

/** What comes from the sandbox was within reach of uploaded code. */
export function checked<T>(schema: z.ZodType<T>, value: unknown, isSound: (value: T) => boolean = () => true): T {
  const result = schema.safeParse(value);
  if (result.success && isSound(result.data)) return result.data;
  throw new HeddleError('The process that ran the test sent back a result that is malformed or too large.');
}

export function checkedTally(value: unknown, { from, to }: Range): Tally {
  const inRange = ({ seed }: Finding): boolean => seed >= from && seed < to;
  const isSound = ({ runs, findings, notes }: Tally): boolean =>
    runs <= to - from &&
    [findings, notes].every(
      (list) => list.every(inRange) && new Set(list.map(({ signature }) => signature)).size === list.length,
    );
  return checked(Tally, value, isSound);
}

/** What to tell the user. Any other error is the worker's own, and is thrown on. */
export function refusalOf(error: unknown): string {
  if (error instanceof HeddleError) return storable(error.message, MAX_MESSAGE_LENGTH);
  throw error;
}

/** Of the campaign's budget of time. Negative once that is spent. */
export const leftSecondsOf = ({ options, campaign, stopwatch }: Work): number =>
  (options.seconds ?? Infinity) - campaign.spentSeconds - stopwatch.seconds;

/** A range may have waited in the queue since its limits were set. */
export async function exploreInTime(work: Work, supervisor: Supervisor, test: TestEntry, range: Range): Promise<Tally> {
  const leftSeconds = Math.max(0, leftSecondsOf(work));
  const limits = range.maxSeconds !== undefined && { leftSeconds, maxSeconds: Math.min(range.maxSeconds, leftSeconds) };
  return checkedTally(await supervisor.explore(test, { ...range, ...limits }), range);
}
