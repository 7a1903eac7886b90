const TICK_MS = 250;
/** A longer gap between two ticks is a pause of this process or its machine. */
const MAX_GAP_MS = 2000;

/** The time for which a job has been worked on. Waiting for a slot does not count, and neither does being frozen. */
export class Stopwatch {
  private totalMs = 0;
  private lastMs: number | undefined;

  get seconds(): number {
    this.tick();
    return this.totalMs / 1000;
  }

  async time<T>(work: () => Promise<T>): Promise<T> {
    this.lastMs = performance.now();
    const ticking = setInterval(() => this.tick(), TICK_MS);
    try {
      return await work();
    } finally {
      clearInterval(ticking);
      this.tick();
      this.lastMs = undefined;
    }
  }

  private tick(): void {
    if (this.lastMs === undefined) return;
    const gapMs = performance.now() - this.lastMs;
    this.totalMs += gapMs > MAX_GAP_MS ? TICK_MS : gapMs;
    this.lastMs += gapMs;
  }
}
