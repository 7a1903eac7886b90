import { Fifo } from '../structures/fifo.ts';
import { type Call, type Event, State } from './event.ts';

/**
 * Keeps the thread pool from getting far ahead of the end of a connection. A FIN or a reset with no data before it lies
 * in the kernel, so the next poll phase has it. A job that began after it may be in that phase too, and even come first.
 * But what begins then is a turn behind. Measured on Node 20, with a FIN under way:
 *
 * | begun after the FIN                   | completes before it      |
 * |---------------------------------------|--------------------------|
 * | one job: `stat`, a write to a deflate | about 1 time in 1,500    |
 * | two in a row: `zlib.deflate`          | never, in 12,000         |
 */
export class HangUps {
  private readonly pending = new Fifo<Event>(({ state }) => state !== State.Done);
  /** These are serials of hang-ups: the latest, and the latest for which a poll phase has come. */
  private latest = -1;
  private polled = -1;
  /** What the two were when each job began. */
  private readonly jobs = new Map<Call, { latest: number; polled: number }>();
  private readonly held: Event[] = [];

  add(hangUp: Event): void {
    this.pending.push(hangUp);
    this.latest = hangUp.serial;
  }

  begin(job: Call): void {
    const { latest, polled } = this;
    if (this.pending.peek() !== undefined && !this.jobs.has(job)) this.jobs.set(job, { latest, polled });
  }

  complete(job: Call): void {
    this.polled = Math.max(this.polled, this.jobs.get(job)?.latest ?? -1);
    this.jobs.delete(job);
  }

  /** Takes the callback of a job that has to wait, and says whether it has. */
  holds(event: Event): boolean {
    const waits = (this.pending.peek()?.serial ?? Infinity) <= (this.jobs.get(event.call!)?.polled ?? -1);
    if (waits) this.held.push(event);
    return waits;
  }

  /** Gives what it has held, to be asked about again. */
  release(): Event[] {
    if (this.held.length === 0) return this.held;
    return this.held.splice(0).filter(({ state }) => state === State.Waiting);
  }
}
