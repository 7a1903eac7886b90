import { type Event, Kind } from '../run/event.ts';
import { promptPace } from '../run/prompt-pace.ts';
import { Ranked } from '../run/ranked-strategy.ts';
import type { Strategy } from '../run/strategy.ts';
import { Pos } from './pos.ts';
import { Random } from './random.ts';

/** Takes each task to its end before any other goes on, which is the order in which racy code works. */
class NewestFirst extends Ranked implements Strategy {
  readonly name = 'newest-first';
  readonly pace = promptPace(() => 0);

  begin(): void {}

  protected rank({ kind, serial }: Event): number {
    return kind === Kind.Timer || kind === Kind.Spurious ? 1 : -serial;
  }
}

/** The strategy for one run of a short search. It learns nothing, so the runs can be in different processes. */
export function sampleStrategy(number: number): Strategy {
  if (number === 0) return new NewestFirst();
  return number % 2 === 0 ? new Random() : new Pos();
}
