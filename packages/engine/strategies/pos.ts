import { type Event, State } from '../run/event.ts';
import { Rng, Stream } from '../structures/rng.ts';
import type { Run } from '../run/run.ts';
import type { Strategy } from '../run/strategy.ts';
import { Mixture } from './mixture.ts';
import { Ranked } from '../run/ranked-strategy.ts';

/** In a crowd, only this many rivals get a new priority at each step, so that its cost stays flat. */
const MAX_REDRAWS = 8;

/**
 * Partial order sampling (Yuan, Yang and Gu, CAV 2018). Each event has a random priority of its own, and
 * gets a new one whenever an event that conflicts with it fires.
 */
export class Pos extends Ranked implements Strategy {
  readonly name = 'pos';
  readonly pace = new Mixture();
  private readonly rng = new Rng(Stream.Schedule);
  /** By resource. Events that are no longer ready drop out when they are next looked at. */
  private readonly touching = new Map<number, Event[]>();

  begin(run: Run, seed: number): void {
    this.clear();
    this.rng.reseed(seed);
    this.pace.begin(run, seed);
    if (this.touching.size > 0) this.touching.clear();
  }

  protected rank(event: Event): number {
    if (event.resource !== 0) {
      const events = this.touching.get(event.resource);
      if (events === undefined) this.touching.set(event.resource, [event]);
      else events.push(event);
    }
    return this.rng.bits();
  }

  override pick(): Event {
    const event = super.pick();
    if (event.resource !== 0) this.redrawRivals(event, this.touching.get(event.resource)!);
    return event;
  }

  private redrawRivals(fired: Event, events: Event[]): void {
    let place = events.length > MAX_REDRAWS ? this.rng.below(events.length - MAX_REDRAWS + 1) : 0;
    for (let left = MAX_REDRAWS; left > 0 && place < events.length;) {
      const event = events[place]!;
      if (event === fired || event.state !== State.Ready) {
        events[place] = events.at(-1)!;
        events.pop();
        continue;
      }
      place++;
      left--;
      if (!fired.writes && !event.writes) continue;
      this.ready.remove(event);
      event.key = this.rng.bits();
      this.ready.push(event);
    }
  }
}
