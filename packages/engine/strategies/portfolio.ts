import { BLOCK_SEEDS } from '../../protocol/limits.ts';
import type { StrategySource } from './strategy-source.ts';
import { Guided } from './guided/guided.ts';
import { Pct } from './pct.ts';
import { Random } from './random.ts';

/** By about here `guided` has tried the unseen orders of a small test. */
const OPENING_RUNS = 24;

/**
 * `guided` finds most bugs soonest, so it opens each block. The rest goes mostly to strategies that cost less
 * and that tell apart the events which `guided` takes as one. docs/benchmarks.md has the measurements.
 */
export function portfolio(): StrategySource {
  const [guided, random, pct2, pct3] = [new Guided(), new Random(), new Pct(2), new Pct(3)];
  const opening = [guided, guided, guided, guided, guided, guided, guided, random, guided, guided, guided, pct2];
  const rest = [random, pct2, guided, pct3, random, pct2];
  return {
    strategyFor(seed) {
      const place = seed % BLOCK_SEEDS;
      const turns = place < OPENING_RUNS ? opening : rest;
      return turns[place % turns.length]!;
    },
  };
}
