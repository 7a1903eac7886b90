import type { Event } from '../run/event.ts';
import { Rng, Stream } from '../structures/rng.ts';
import type { Run } from '../run/run.ts';
import type { Strategy } from '../run/strategy.ts';
import { placeAmong } from './crowd.ts';
import { Mixture } from './mixture.ts';

/** Picks evenly among the events that are ready. */
export class Random implements Strategy {
  readonly name = 'random';
  readonly pace = new Mixture();
  private readonly rng = new Rng(Stream.Schedule);
  private ready: Event[] = [];

  begin(run: Run, seed: number): void {
    this.rng.reseed(seed);
    this.pace.begin(run, seed);
    if (this.ready.length > 0) this.ready = [];
  }

  add(event: Event): void {
    event.slot = this.ready.length;
    this.ready.push(event);
  }

  remove(event: Event): void {
    const last = this.ready.pop()!;
    if (last === event) return;
    last.slot = event.slot;
    this.ready[event.slot] = last;
  }

  end(run: Run): void {
    this.pace.end(run);
  }

  pick(): Event {
    const event = this.ready[placeAmong(this.ready.length, this.rng)]!;
    this.remove(event);
    return event;
  }
}
