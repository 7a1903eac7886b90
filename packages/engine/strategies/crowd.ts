import type { Rng } from '../structures/rng.ts';

const CROWD = 1024;
const RECENT = 16;
const ANYWHERE_ONE_IN = 64;

/**
 * A random place in a list to which new events are appended. Up to `CROWD` events, all are equally likely.
 * Beyond that each even pick would miss the processor's caches, which makes a step ten times as slow, so most
 * picks stay among the recent events. Every order is still possible.
 */
export function placeAmong(count: number, rng: Rng): number {
  return count <= CROWD || rng.oneIn(ANYWHERE_ONE_IN) ? rng.below(count) : count - 1 - rng.below(RECENT);
}
