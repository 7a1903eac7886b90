import { type Event, Kind } from '../event.ts';
import { mix } from '../hash.ts';
import type { Pace, Strategy } from '../strategy.ts';
import { Ranked } from './ranked.ts';

/** No event is overtaken by one made this many events later. The jitter breaks up lockstep. */
const WINDOW = 16;

/**
 * Takes over a run that has passed its step limit. It has no seed and does not depend on the order
 * in which events reach it, so a replay needs to store nothing about it.
 */
export class Fair extends Ranked implements Strategy {
  readonly name = 'fair';
  private choices = 0;

  readonly pace: Pace = {
    reachMs: 0,
    spurious: false,
    latency: () => 0,
    pause: () => 0,
    split: () => false,
    choose: (count, rare) => (rare ? 0 : (mix(++this.choices, 0) >>> 0) % count),
  };

  begin(): void {}

  protected rank(event: Event): number {
    if (event.kind === Kind.Spurious) return Number.MAX_SAFE_INTEGER;
    return event.serial + ((mix(event.serial, 0) >>> 0) % WINDOW);
  }
}
