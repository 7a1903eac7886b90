// The server's keys: their expiry by the run's clock, and their starting state.
import type { Connection } from './connection.ts';
import { SWEEP } from './prelude.ts';
import { commandOf } from './resp.ts';

const EVENTS = 'notify-keyspace-events';

type Due = [db: number, key: Buffer, deadlineMs: number];

export class Keyspace {
  /** The value of the setting. */
  events = '';
  /** Set once a command may have set a deadline or delivered from a stream. */
  isStale = true;
  /** Of the first key to expire, as of the last sweep. */
  nextDeadlineMs = Infinity;
  private restoring: Buffer[] = [];
  private marked: Buffer[] | undefined;
  private keptEvents = '';

  constructor(private readonly overseer: Connection) {}

  get tellsOfExpiry(): boolean {
    return /[Ax]/.test(this.events) && /[KE]/.test(this.events);
  }

  async readEvents(): Promise<void> {
    this.events = String((await this.overseer.call<Buffer[]>('CONFIG', 'GET', EVENTS))[1]);
  }

  /** Removes the keys that are due, in the order of their deadlines. Gives whether there were any. */
  async sweep(beforeMs: number, facts: string): Promise<boolean> {
    const [nextMs, ...due] = await this.overseer.call<[number, ...Due[]]>('EVAL', SWEEP, 0, beforeMs, facts);
    [this.nextDeadlineMs, this.isStale] = [nextMs || Infinity, false];
    if (due.length === 0) return false;
    due.sort((a, b) => a[2] - b[2] || a[0] - b[0] || a[1].compare(b[1]));
    // Listeners must hear that a key has expired, and not that it was deleted.
    await this.overseer.all([
      commandOf('CONFIG', 'SET', EVENTS, ''),
      ...due.flatMap(([db, key]) => [commandOf('SELECT', db), commandOf('DEL', key), ...this.announcing(db, key)]),
      commandOf('CONFIG', 'SET', EVENTS, this.events),
    ]);
    return true;
  }

  async keep(): Promise<void> {
    this.keptEvents = this.events;
    this.restoring = await this.dump();
  }

  async mark(): Promise<void> {
    this.marked = await this.dump();
  }

  async rewind(): Promise<void> {
    const restoring = this.marked ?? this.restoring;
    await this.overseer.all([commandOf('FLUSHALL', 'ASYNC'), ...restoring]);
    [this.isStale, this.nextDeadlineMs] = [restoring.length > 0, Infinity];
  }

  async reset(): Promise<void> {
    this.marked = undefined;
    await this.rewind();
    if (this.events !== this.keptEvents) await this.overseer.all([commandOf('CONFIG', 'SET', EVENTS, this.keptEvents)]);
    this.events = this.keptEvents;
  }

  /** The commands that make the keys again. */
  private async dump(): Promise<Buffer[]> {
    const { overseer } = this;
    const restoring: Buffer[] = [];
    for (const [, db] of String(await overseer.call<Buffer>('INFO', 'keyspace')).matchAll(/db(\d+):/g)) {
      const select = commandOf('SELECT', db!);
      const [, keys] = (await overseer.all([select, commandOf('KEYS', '*')])) as [unknown, Buffer[]];
      const values = await overseer.all(keys.flatMap((key) => [commandOf('PEXPIRETIME', key), commandOf('DUMP', key)]));
      restoring.push(select);
      for (const [place, key] of keys.entries()) {
        const deadline = Math.max(0, values[2 * place] as number);
        restoring.push(commandOf('RESTORE', key, deadline, values[2 * place + 1] as Buffer, 'ABSTTL'));
      }
    }
    return restoring;
  }

  private announcing(db: number, key: Buffer): Buffer[] {
    if (!this.tellsOfExpiry) return [];
    const ofKey = commandOf('PUBLISH', Buffer.concat([Buffer.from(`__keyspace@${db}__:`), key]), 'expired');
    const ofEvent = commandOf('PUBLISH', `__keyevent@${db}__:expired`, key);
    return [...(this.events.includes('K') ? [ofKey] : []), ...(this.events.includes('E') ? [ofEvent] : [])];
  }
}
