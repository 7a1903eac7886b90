import type { Event } from '../run/event.ts';
import type { Run } from '../run/run.ts';
import type { Strategy } from '../run/strategy.ts';
import { Mixture } from './mixture.ts';
import { promptPace } from '../run/prompt-pace.ts';
import { Ranked } from '../run/ranked-strategy.ts';

const TASKS_PER_ROUND = 2 ** 26;

/** Gives each task one step in turn. No call takes time; only `choose` differs from seed to seed. */
export class RoundRobin extends Ranked implements Strategy {
  readonly name = 'round-robin';
  private readonly choices = new Mixture();
  private lastRank = 0;

  readonly pace = promptPace((count) => this.choices.choose(count, false));

  begin(run: Run, seed: number): void {
    this.clear();
    this.choices.begin(run, seed);
    this.lastRank = 0;
  }

  protected rank({ task }: Event): number {
    const inThisRound = this.lastRank - (this.lastRank % TASKS_PER_ROUND) + task.index;
    return inThisRound > this.lastRank ? inThisRound : inThisRound + TASKS_PER_ROUND;
  }

  override pick(): Event {
    const event = super.pick();
    this.lastRank = event.key;
    return event;
  }
}
