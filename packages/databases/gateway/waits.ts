import type { Event } from '../../engine/index.ts';
import type { Line } from './line.ts';

/** A statement that waits for a lock. */
export interface DatabaseWait {
  connection: string;
  statement: Event;
  what: string;
  /** `since` is the statement of the holder's transaction that is likely to have taken the lock. */
  holders: { connection: string; since: Event | undefined }[];
  inCycle: boolean;
}

const LOCKS =
  /^(INSERT|UPDATE|DELETE|MERGE|LOCK|TRUNCATE|ALTER|DROP|CREATE) | FOR (NO KEY |KEY )?(UPDATE|SHARE)|advisory/i;

/** The server does not say which statement took a lock. */
function likelyTaker({ transaction, statement, wait }: Line, table: string | undefined): Event | undefined {
  const done = transaction.filter((each) => wait === undefined || each !== statement);
  const locking = done.filter(({ label, detail }) => LOCKS.test(`${label} ${detail}`));
  const names = ({ detail }: Event): boolean =>
    String(detail)
      .toLowerCase()
      .includes(table?.toLowerCase() ?? '');
  return locking.find(names) ?? locking.at(-1) ?? transaction.at(-1);
}

export function waitsAmong(lines: Line[]): DatabaseWait[] {
  const holdersOf = ({ wait }: Line): Line[] => (wait?.holders ?? []).flatMap((id) => lines[id - 1] ?? []);
  function waitsForItself(line: Line): boolean {
    const reached = new Set(holdersOf(line));
    for (const each of reached) for (const holder of holdersOf(each)) reached.add(holder);
    return reached.has(line);
  }
  return lines
    .filter(({ wait }) => wait !== undefined)
    .map((line) => ({
      connection: line.name,
      statement: line.statement!,
      what: line.wait!.what,
      holders: holdersOf(line).map((holder) => ({
        connection: holder.name,
        since: likelyTaker(holder, line.wait!.table),
      })),
      inCycle: waitsForItself(line),
    }));
}
