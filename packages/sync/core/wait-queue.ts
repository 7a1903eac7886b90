import { current, Gate, type Holder, type Run } from '../../engine/index.ts';
import type { Operation } from './operation.ts';

/** Operations that wait for one condition. In a run any of them may go first; outside, the oldest does. */
export class WaitQueue {
  private run: Run | null = null;
  private gate: Gate | null = null;
  private waiting: Set<Operation> | null = null;

  constructor(
    readonly isOpen: () => boolean,
    /** Who keeps it shut, for the report of a deadlock. */
    private readonly holders?: () => Holder[],
  ) {}

  /** To be called whenever the condition may have changed. */
  changed(): void {
    const { run } = current;
    if (run !== null && run === this.run) run.loop.touch(this.gate!);
    if (this.waiting === null) return;
    for (const operation of this.waiting) {
      if (!this.isOpen()) return;
      this.waiting.delete(operation);
      operation.happen(null);
    }
  }

  /** A primitive may outlive a run, but its waiters must not. */
  gateIn(run: Run): Gate {
    if (run !== this.run) {
      this.run = run;
      this.gate = new Gate(this.isOpen, this.holders);
    }
    return this.gate!;
  }

  join(operation: Operation): void {
    if (this.waiting?.size || !this.isOpen()) {
      (this.waiting ??= new Set()).add(operation);
      return;
    }
    operation.queue = null;
    operation.happen(null);
  }

  leave(operation: Operation): void {
    this.waiting?.delete(operation);
  }
}
