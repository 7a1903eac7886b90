import type { Search } from '../search.ts';
import { Pct } from './pct.ts';
import { Random } from './random.ts';

/** Takes turns among strategies that are good at different bugs. */
export function portfolio(): Search {
  const members = [new Random(), new Pct(2), new Random(), new Pct(3)];
  return { strategyFor: (seed) => members[seed % members.length]! };
}
