import type { Strategy } from '../run/strategy.ts';

/** Gives each seed its strategy. A strategy may learn from its runs, so a source lasts for one block of seeds. */
export interface StrategySource {
  strategyFor(seed: number): Strategy;
  /** Set for a search that goes through all schedules. Its ranges follow one another, and know no blocks. */
  readonly walk?: Walk;
}

export interface Walk {
  readonly exhausted: boolean;
  /** Whether a run did not repeat the decisions that it shares with the one before. */
  readonly strayed: boolean;
  /** Where the next range goes on. */
  readonly cursor: string;
}
