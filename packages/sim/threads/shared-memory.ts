import { Gate, newResourceId, type Run } from '../../engine/index.ts';
import { type Clock, joined, type VectorClocks, vectorClocksOf } from './vector-clocks.ts';
import { sharedState } from '../core/cross-thread-state.ts';

/** A plain access to shared memory. */
export interface Access {
  thread: number;
  moment: number;
  site: number;
  writes: boolean;
}

/** What a run of the kind `data-race` ends with. */
export interface Race {
  accesses: [Access, Access];
  byte: number;
}

/** One call of `Atomics.wait` or `waitAsync`. */
export class Waiter {
  result: 'ok' | 'timed-out' | undefined;
  readonly gate = new Gate(() => this.result !== undefined);
  private after: Clock = [];

  constructor(
    private readonly run: Run,
    private readonly line: Waiter[],
    readonly timeoutMs: number,
    private readonly onEnd: (() => void) | undefined,
  ) {
    line.push(this);
  }

  end(result: 'ok' | 'timed-out', after: Clock = []): void {
    if (this.result !== undefined) return;
    [this.result, this.after] = [result, after];
    this.line.splice(this.line.indexOf(this), 1);
    this.run.loop.touch(this.gate);
    this.onEnd?.();
  }

  /** Called by the thread that waited. */
  collect(): 'ok' | 'timed-out' {
    vectorClocksOf(this.run).acquire(this.after);
    return this.result!;
  }
}

interface Cell {
  waiters: Waiter[];
  clock: Clock;
}

/** The shared buffers of a run: who waits where, and what orders the accesses to them. */
export class Memory {
  private readonly clocks: VectorClocks;
  private readonly buffers: Uint8Array[] = [];
  private readonly resources = new Map<string, number>();
  private readonly cells = new Map<number, Cell>();
  /** By buffer and byte: the last write, and each thread's last read since. */
  private readonly histories: Map<number, Access[]>[] = [];

  constructor(private readonly run: Run) {
    this.clocks = vectorClocksOf(run);
  }

  /** Each copy of a buffer is another object. Since no other thread is running, a bit can be flipped to see which share memory. */
  identify(buffer: SharedArrayBuffer): number {
    const bytes = new Uint8Array(buffer);
    const place = this.buffers.findIndex((known) => {
      const before = known[0];
      bytes[0]! ^= 1;
      const isSame = known[0] !== before;
      bytes[0]! ^= 1;
      return isSame;
    });
    return place < 0 ? this.buffers.push(bytes) - 1 : place;
  }

  /** The resource for one place in a buffer. */
  cellAt(buffer: number, byte: number): number {
    const key = `${buffer} ${byte}`;
    if (!this.resources.has(key)) this.resources.set(key, newResourceId());
    const resource = this.resources.get(key)!;
    if (!this.cells.has(resource)) this.cells.set(resource, { waiters: [], clock: [] });
    return resource;
  }

  synchronize(resource: number, reads: boolean, writes: boolean): void {
    const cell = this.cells.get(resource)!;
    if (reads) this.clocks.acquire(cell.clock);
    if (writes) cell.clock = joined(cell.clock, this.clocks.release());
  }

  enqueue(resource: number, timeoutMs: number, onEnd?: () => void): Waiter {
    return new Waiter(this.run, this.cells.get(resource)!.waiters, timeoutMs, onEnd);
  }

  /** Wakes waiters in the order of their coming, as the specification says. Gives how many. */
  notify(resource: number, count: number): number {
    const woken = this.cells.get(resource)!.waiters.slice(0, count);
    const clock = this.clocks.release();
    for (const waiter of woken) waiter.end('ok', clock);
    return woken.length;
  }

  access(buffer: number, from: number, size: number, writes: boolean, site: number): void {
    const { running: thread, now } = this.clocks;
    const access = { thread, moment: now[thread]!, site, writes };
    const histories = (this.histories[buffer] ??= new Map<number, Access[]>());
    for (let byte = from; byte < from + size; byte++) {
      const earlier = histories.get(byte) ?? [];
      const rival = earlier.find((other) => (writes || other.writes) && other.moment > (now[other.thread] ?? 0));
      if (rival) return this.run.end('data-race', { accesses: [rival, access], byte } satisfies Race);
      histories.set(
        byte,
        writes ? [access] : [...earlier.filter((other) => other.writes || other.thread !== thread), access],
      );
    }
  }
}

export const memoryOf = sharedState('memory', (run) => new Memory(run));
