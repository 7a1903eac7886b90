import { BLOCK_SEEDS } from '../../protocol/limits.ts';
import type { Search } from '../search.ts';
import { Guided } from './guided/guided.ts';
import { Pct } from './pct.ts';
import { Pos } from './pos.ts';
import { Random } from './random.ts';

/** By about here `guided` has tried the unseen orders of a small test. */
const OPENING_RUNS = 32;

/**
 * `guided` finds most bugs soonest, so it opens each block. The rest goes mostly to strategies that cost less
 * and that tell apart the events which `guided` takes as one. docs/benchmarks.md has the measurements.
 */
export function portfolio(): Search {
  const [guided, random, pos, pct2, pct3] = [new Guided(), new Random(), new Pos(), new Pct(2), new Pct(3)];
  const opening = [guided, guided, guided, guided, guided, guided, guided, pos, guided, guided, guided, pct2, guided, guided, guided, random];
  const rest = [random, pct2, pos, pct3, random, pct2, guided, pct3];
  return {
    strategyFor(seed) {
      const turns = seed % BLOCK_SEEDS < OPENING_RUNS ? opening : rest;
      return turns[seed % turns.length]!;
    },
  };
}
