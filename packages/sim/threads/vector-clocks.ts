import type { Run } from '../../engine/index.ts';

/** For each thread, how far into its life one knows. */
export type Clock = number[];

export function joined(a: Clock, b: Clock): Clock {
  return Array.from({ length: Math.max(a.length, b.length) }, (_, thread) => Math.max(a[thread] ?? 0, b[thread] ?? 0));
}

/** Vector clocks: what each thread is known to come after. They are kept only under `--races`. */
export class VectorClocks {
  /** The thread whose code is running. */
  running = 0;
  private readonly clocks: Clock[] = [];

  constructor(private readonly run: Run) {}

  get now(): Clock {
    return (this.clocks[this.running] ??= [...Array<number>(this.running).fill(0), 1]);
  }

  /** Gives what a thread has done so far, for another to come after. */
  release(thread = this.running): Clock {
    if (!this.run.limits.races) return [];
    const clock = this.clocks[thread] ?? [...Array<number>(thread).fill(0), 1];
    this.clocks[thread] = clock.with(thread, clock[thread]! + 1);
    return clock;
  }

  acquire(clock: Clock): void {
    if (clock.length > 0) this.clocks[this.running] = joined(this.now, clock);
  }
}

const createVectorClocks = (run: Run): VectorClocks => new VectorClocks(run);

/** For the main thread alone. */
export const vectorClocksOf = (run: Run): VectorClocks => run.local(createVectorClocks);
