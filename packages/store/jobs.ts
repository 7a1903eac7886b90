import type { Diagnosis, Finding, Range, Tally, TestEntry } from '../protocol/index.ts';
import type { Position } from '../protocol/progress.ts';
import type { Transaction } from './database.ts';

/** One test of a batch. */
export interface BatchPart {
  id: string;
  test: TestEntry;
  position: Position;
  /** Under a budget of time, its one range. Otherwise it goes on for as long as the batch does. */
  range?: Range | undefined;
  /** Whether it has had no run yet. */
  isFirst: boolean;
}

/** How far a batch has taken a test. */
export interface BatchResult {
  id: string;
  /** The seeds from the test's position up to `to`. */
  explored?: { to: number; tally: Tally };
  /** Its run on the natural schedule, if that has passed and is all that it has had. */
  natural?: Tally;
  passes?: boolean;
}

/** Whether a bundle has a failure that was found on another. */
export interface Trial {
  bundleId: string;
  signature: string;
  /** Schedules that have shown it. */
  tokens: string[];
  /** The seed that has found it, and so many runs as would find it again. */
  seed: number;
  runs: number;
}

/** What the `input` and `output` of each kind of job hold. */
export interface JobShapes {
  /** A job of the first release gave the tests alone. */
  list: { input: { only?: string[] }; output: { tests: TestEntry[]; files: string[]; gone: string[] } };
  /** The finding is that of an earlier bundle. Its output is empty unless it fails the same way. */
  replay: { input: Finding; output: { diagnosis?: Diagnosis } };
  explore: { input: Range; output: Tally };
  /** Stretches that it has not come to in `seconds` go back, as they have been cut by then. */
  batch: { input: { stretches: BatchPart[][]; seconds: number }; output: { results: BatchResult[]; rest: string[][] } };
  minimize: { input: Finding & { isNote?: boolean }; output: Diagnosis };
  /** It is `unsure` if it has not failed, but had fewer runs than were asked for. */
  trial: { input: Trial; output: { verdict: 'fails' | 'passes' | 'unsure' } };
}

/** The kinds that use up a budget of time. */
export const EXPLORING_KINDS = ['explore', 'batch'] as const;

/** Each pool has two queues, so that a campaign from CI never waits for a nightly. */
export function queueOf({ pool, nightly }: { pool: string; nightly: string | boolean | null }): string {
  return `${nightly ? 'nightly' : 'ci'}-${pool}`;
}

/** Users wait for the first four, so they go ahead of exploring, whose priorities start here. */
export const PRIORITY = { list: 1, replay: 2, minimize: 3, trial: 4, explore: 10 } as const;

/** The highest that BullMQ allows. */
export const LAST_PRIORITY = 2 ** 21 - 1;

/** A worker or a dispatcher says that it is there this often, and counts as gone after three times as long. */
export const HEARTBEAT_MS = 3000;

export const heardLately = () => ({ seenAt: { gt: new Date(Date.now() - 3 * HEARTBEAT_MS) } });

export const ACTIVE_STATES = ['queued', 'running'] as const;

export function isActive({ state }: { state: string }): boolean {
  return state === 'queued' || state === 'running';
}

/** The slots of the workers of a pool that have been heard from lately. */
export async function slotsIn(database: Transaction, pool: string): Promise<number> {
  const where = { pool, isStray: false, ...heardLately() };
  return (await database.worker.aggregate({ where, _sum: { slots: true } }))._sum.slots ?? 0;
}
