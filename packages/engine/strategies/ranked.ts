import type { Event } from '../event.ts';
import { Heap } from '../heap.ts';

/** The part common to strategies that rank each event and pick the lowest rank. */
export abstract class Ranked {
  protected ready = new Heap<Event>();

  protected abstract rank(event: Event): number;

  add(event: Event): void {
    event.key = this.rank(event);
    this.ready.push(event);
  }

  remove(event: Event): void {
    this.ready.remove(event);
  }

  pick(): Event {
    return this.ready.pop();
  }

  protected clear(): void {
    if (this.ready.size > 0) this.ready = new Heap();
  }
}
