import { graceSecondsOf } from '../protocol/allotment.ts';
import { MAX_MINIMIZING_SECONDS } from '../protocol/limits.ts';

/** However long loading has taken, exploring gets this much, if the slack allows. */
const MIN_EXPLORING_MS = 1000;
const MIN_MINIMIZING_SECONDS = 0.1;

/** The moments that follow from `--time`, which counts from the start of the process. */
export class Deadline {
  /** Exploring ends here. First runs and diagnoses may go on. */
  private softMs: number;
  private readonly hardMs: number;

  constructor(readonly seconds = Infinity) {
    this.softMs = seconds * 1000;
    this.hardMs = this.softMs + graceSecondsOf(seconds) * 1000;
  }

  get leftSeconds(): number {
    return Math.max(0, this.softMs - performance.now()) / 1000;
  }

  /** Calls back when all work must stop. Gives the function that calls that off. */
  watch(stop: () => void): () => void {
    const timer = this.seconds === Infinity ? undefined : setTimeout(stop, this.hardMs - performance.now());
    return () => clearTimeout(timer);
  }

  startExploring(): void {
    const leastMs = performance.now() + Math.min(MIN_EXPLORING_MS, this.seconds * 1000);
    this.softMs = Math.max(this.softMs, Math.min(leastMs, (this.softMs + this.hardMs) / 2));
  }

  /** For one of so many failures that a process has before it. To explain and confirm each takes about as long again. */
  minimizingSeconds(failures: number): number {
    const share = (this.hardMs - performance.now()) / 1000 / (3 * failures);
    return Math.max(MIN_MINIMIZING_SECONDS, Math.min(MAX_MINIMIZING_SECONDS, share));
  }
}
