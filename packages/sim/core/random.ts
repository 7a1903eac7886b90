import { Rng, type Run, Stream } from '../../engine/index.ts';
import type { Patches } from './patch.ts';
import { markable } from './set-up.ts';

/** After a kept set-up, a test draws what it would draw from a fresh start with its own seed. */
function streamOf(run: Run, stream: number): Rng {
  return markable(run, new Rng(stream, run.dataSeed), (rng) => {
    const { place } = rng;
    return () => rng.moveTo(run.dataSeed, place);
  });
}

const dataOf = (run: Run): Rng => streamOf(run, Stream.Data);

export function simulateRandom(patches: Patches): void {
  patches.simulate(Math, 'random', (run) => run.local(dataOf).double());
}

const createSecrets = (run: Run): Rng => streamOf(run, Stream.Crypto);

/** The source of what `crypto` draws, and of the names of temporary folders. */
export function secretsOf(run: Run): Rng {
  return run.local(createSecrets);
}

/** Whether another data seed could have made the run go otherwise. */
export function drewByChance(run: Run): boolean {
  return run.existing(dataOf) !== undefined || run.existing(createSecrets) !== undefined;
}

/** From here on the run draws what it would with another seed. */
export function drawAnew(run: Run, seed: number): void {
  for (const stream of [dataOf, createSecrets]) run.local(stream).reseed(seed);
}
