// Asks the server who waits for whom, and puts its words about locks into the user's.
import type pg from 'pg';
import type { LockWait } from '../gateway/server.ts';
import type { Baseline } from './baseline.ts';
import { readable } from './messages.ts';

/** The second is for a read-only transaction that waits for a safe snapshot, which the log does not tell. */
const BLOCKERS = `select heddle_real_pg_blocking_pids(pid) as locks, pg_safe_snapshot_blocking_pids(pid) as snapshots
  from unnest($1::int[]) with ordinality as waiter (pid, place) order by place`;

const RESTING = `select from pg_stat_get_activity($1) where wait_event_type = 'Lock' or wait_event = 'SafeSnapshot'`;

export interface Blockers {
  locks: number[];
  snapshots: number[];
}

/** For each process, those that it waits for. */
export async function blockersOf(overseer: pg.Client, pids: number[]): Promise<Blockers[]> {
  return (await overseer.query<Blockers>({ name: 'blockers', text: BLOCKERS, values: [`{${pids.join()}}`] })).rows;
}

/** Those of a process, once it sleeps. Until then it may hold a latch of the server's, and must not be stopped. */
export async function restingBlockersOf(overseer: pg.Client, pid: number): Promise<Blockers> {
  for (;;) {
    const blockers = (await blockersOf(overseer, [pid]))[0]!;
    if (blockers.locks.length + blockers.snapshots.length === 0) return blockers;
    if ((await overseer.query({ name: 'resting', text: RESTING, values: [pid] })).rowCount === 1) return blockers;
  }
}

/** `lock` is as in "ShareLock on transaction 745", and `context` as in `while updating tuple (0,1) in relation "a"`. */
export async function describeLock(
  lock: string,
  context: string,
  baseline: Baseline | undefined,
): Promise<Omit<LockWait, 'holders'>> {
  const [, high, low, keys] = /advisory lock \[\d+,(\d+),(\d+),(\d)/.exec(lock) ?? [];
  if (high !== undefined) {
    const key =
      keys === '2'
        ? `(${Number(high) | 0}, ${Number(low) | 0})`
        : BigInt.asIntN(64, (BigInt(high) << 32n) + BigInt(low!));
    return { what: `the advisory lock ${key}`, table: 'advisory' };
  }
  const [, oid] = /relation (\d+)/.exec(lock) ?? [];
  const [, named] = /in relation "(.*?)"/.exec(context) ?? [];
  const table = named ?? (oid && (await baseline?.nameOf(Number(oid))));
  if (/ on relation /.test(lock))
    return { what: `${table ? `the table ${table}` : 'a table'} (${lock.split(' ')[0]})`, table };
  if (/virtual/.test(lock)) return { what: 'the end of a transaction' };
  if (/inserting index|uniqueness|exclusion/.test(context)) return { what: `a key of ${table}`, table };
  return { what: table ? `a row of ${table}` : 'a row', table };
}

/** The first line of a deadlock's detail is about the statement that fails. */
export function victimIn(detail: string): { lock: string; holder: number } | undefined {
  const [, lock, holder] = /^Process \d+ waits for (.*); blocked by process (\d+)/.exec(readable(detail)) ?? [];
  return lock === undefined ? undefined : { lock, holder: Number(holder) };
}

/**
 * The ids of processes, transactions and objects differ from run to run. So does the cycle that the server names if
 * there are several, which takes more than one other waiter, and a lock that more than one can hold.
 */
export function repeatableDetail(given: string, otherWaiters: number, seenPid: (pid: number) => number): string {
  const detail = otherWaiters > 1 ? given.replace(/(Lock on (?!transaction).*); blocked by[^]*/, '$1.') : given;
  const ids: string[] = [];
  const placeOf = (id: string): number => ids.indexOf(id) + 1 || ids.push(id);
  return detail
    .replace(/(?<=[Pp]rocess )\d+/g, (pid) => String(seenPid(Number(pid))))
    .replace(/(?<=(transaction|relation|database|object|token) |lock \[)[\d/]+/g, (id) => String(placeOf(id)));
}
