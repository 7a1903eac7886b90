import { SPLIT } from '../run/decisions.ts';
import type { Event } from '../run/event.ts';
import type { Pace, Strategy } from '../run/strategy.ts';

/** Repeats a run from its decision log. If the test does something else this time, it carries on. */
export class FollowLog implements Strategy, Pace {
  readonly name = 'replay';
  readonly pace: Pace = this;
  readonly reachMs = Infinity;
  readonly spurious = true;
  private readonly ready = new Map<number, Event>();
  private position = 0;

  constructor(private readonly log: Int32Array) {}

  begin(): void {}

  add(event: Event): void {
    this.ready.set(event.serial, event);
  }

  remove(event: Event): void {
    this.ready.delete(event.serial);
  }

  pick(): Event {
    const event = this.ready.get(this.next(Infinity)) ?? this.ready.values().next().value!;
    this.remove(event);
    return event;
  }

  latency(_event: Event, maxMs: number): number {
    return this.next(maxMs);
  }

  pause(idleMs: number, stallMs: number): number {
    return this.next(idleMs + stallMs);
  }

  choose(count: number): number {
    return this.next(count - 1);
  }

  split(): boolean {
    const isSplit = this.log[this.position] === SPLIT;
    if (isSplit) this.position++;
    return isSplit;
  }

  private next(max: number): number {
    return Math.max(0, Math.min(max, this.log[this.position++] ?? 0));
  }
}
