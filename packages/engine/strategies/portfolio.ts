import type { Run } from '../run.ts';
import type { Strategy } from '../strategy.ts';
import { Pct } from './pct.ts';
import { Random } from './random.ts';

/** Gives each seed its strategy. A search lasts for one block of seeds, and may learn within it. */
export interface Search {
  /** Null once there is no schedule left to try. */
  strategyFor(seed: number): Strategy | null;
  /** Whether a run depends on the runs before it in its block. */
  readonly learns: boolean;
  end?(run: Run): void;
}

/** Takes turns among strategies that are good at different bugs. */
export function portfolio(): Search {
  const members = [new Random(), new Pct(2), new Random(), new Pct(3)];
  return { learns: true, strategyFor: (seed) => members[seed % members.length]! };
}
