import { Rng, type Run, Stream } from '../../engine/index.ts';
import type { Patches } from './patch.ts';

const dataOf = (run: Run): Rng => new Rng(Stream.Data, run.dataSeed);

export function simulateRandom(patches: Patches): void {
  patches.simulate(Math, 'random', (run) => run.local(dataOf).double());
}

const createSecrets = (run: Run): Rng => new Rng(Stream.Crypto, run.dataSeed);

/** The source of what `crypto` draws, and of the names of temporary folders. */
export function secretsOf(run: Run): Rng {
  return run.local(createSecrets);
}

/** Whether another data seed could have made the run go otherwise. */
export function drewByChance(run: Run): boolean {
  return run.existing(dataOf) !== undefined || run.existing(createSecrets) !== undefined;
}
