import type { Event } from './event.ts';
import type { Task } from './task.ts';

export interface Holder {
  task: Task;
  /** The operation by which it came to hold. */
  since?: Event | undefined;
}

/**
 * Holds events back while a condition is false. The loop asks again at the end of each step in which
 * the gate was touched, so a lock that is taken and released within one step costs its waiters nothing.
 */
export class Gate {
  readonly waiters: Event[] = [];
  /** The answer at the end of the last step that touched it. */
  open = false;
  touched = false;

  constructor(
    readonly isOpen: () => boolean,
    /** Who keeps it shut, for the report of a deadlock. */
    readonly holders: () => Holder[] = () => [],
  ) {}

  add(event: Event): void {
    event.gateSlot = this.waiters.length;
    this.waiters.push(event);
  }

  remove(event: Event): void {
    const last = this.waiters.pop()!;
    if (last === event) return;
    last.gateSlot = event.gateSlot;
    this.waiters[event.gateSlot] = last;
  }
}
