import type { Event } from './event.ts';
import { Ranking } from '../structures/ranking.ts';
import type { Run } from './run.ts';
import type { Pace } from './strategy.ts';

/** The part common to strategies that rank each event and pick the lowest rank. */
export abstract class Ranked {
  abstract readonly pace: Pace;
  protected ready = new Ranking<Event>();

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

  end(run: Run): void {
    this.pace.end?.(run);
  }

  protected clear(): void {
    if (this.ready.size > 0) this.ready = new Ranking();
  }
}
