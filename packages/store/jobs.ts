import type { Diagnosis, Finding, Range, Tally, TestEntry } from '../protocol/index.ts';
import type { Transaction } from './database.ts';

/** What the `input` and `output` of each kind of job hold. */
export interface JobShapes {
  list: { input: Record<string, never>; output: TestEntry[] };
  /** The finding is that of an earlier bundle. Its output is empty unless it fails the same way. */
  replay: { input: Finding; output: { diagnosis?: Diagnosis } };
  explore: { input: Range & { deadlineMs?: number | undefined }; output: Tally };
  minimize: { input: Finding & { isNote?: boolean }; output: Diagnosis };
}

/** Each pool has two queues, so that a campaign from CI never waits for a nightly. */
export function queueOf({ pool, nightly }: { pool: string; nightly: string | boolean | null }): string {
  return `${nightly ? 'nightly' : 'ci'}-${pool}`;
}

/** Users wait for the first three, so they go ahead of exploring, whose priorities start here. */
export const PRIORITY = { list: 1, replay: 2, minimize: 3, explore: 10 } as const;

/** The highest that BullMQ allows. */
export const LAST_PRIORITY = 2 ** 21 - 1;

/** A worker says that it is there this often, and counts as gone after three times as long. */
export const HEARTBEAT_MS = 3000;

export const ACTIVE_STATES = ['queued', 'running'] as const;

export function isActive({ state }: { state: string }): boolean {
  return state === 'queued' || state === 'running';
}

/** The slots of the workers of a pool that have been heard from lately. */
export async function slotsIn(database: Transaction, pool: string): Promise<number> {
  const where = { pool, seenAt: { gt: new Date(Date.now() - 3 * HEARTBEAT_MS) } };
  return (await database.worker.aggregate({ where, _sum: { slots: true } }))._sum.slots ?? 0;
}
