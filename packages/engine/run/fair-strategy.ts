import { type Event, Kind } from './event.ts';
import { mix } from '../structures/hash.ts';
import type { Strategy } from './strategy.ts';
import { promptPace } from './prompt-pace.ts';
import { Ranked } from './ranked-strategy.ts';

/** No event is overtaken by one made this many events later. The jitter breaks up lockstep. */
const WINDOW = 16;

/**
 * Takes over a run that has passed its step limit. It has no seed and does not depend on the order
 * in which events reach it, so a replay needs to store nothing about it.
 */
export class Fair extends Ranked implements Strategy {
  readonly name = 'fair';
  private choices = 0;

  readonly pace = promptPace((count) => (mix(++this.choices, 0) >>> 0) % count);

  begin(): void {}

  protected rank(event: Event): number {
    if (event.kind === Kind.Spurious) return Number.MAX_SAFE_INTEGER;
    return event.serial + ((mix(event.serial, 0) >>> 0) % WINDOW);
  }
}
