import { current } from '../../engine/index.ts';
import type { Loaded } from '../../loader/index.ts';
import type { SearchOptions, TestEntry } from '../../protocol/index.ts';
import { UNLIMITED_RUNS } from '../../protocol/options.ts';
import { searchRange } from '../../search/index.ts';
import { drewByChance, drive } from '../../sim/index.ts';
import type { Prepared } from '../messages.ts';

/** Finds out what a test needs and, under a budget of time alone, whether it has only one way to go. */
export async function prepare(
  loaded: Loaded,
  test: TestEntry,
  options: SearchOptions,
  onSlice: () => void,
): Promise<Prepared> {
  const probed = await loaded.probe(test, options, onSlice);
  const sharesTime =
    options.seconds !== undefined && options.runs === UNLIMITED_RUNS && options.strategy === 'portfolio';
  if (!sharesTime || !probed.passes) return probed;
  const runnable = await loaded.runnableOf(test);
  let run: Parameters<typeof drewByChance>[0] | undefined;
  const watched = { ...runnable, test: () => ((run = current.run!), runnable.test()) };
  const range = { from: options.seed, to: options.seed + 1 };
  const tally = await drive(searchRange(watched, { ...options, strategy: 'dfs', needs: probed.needs }, range), onSlice);
  return tally.exhausted && tally.findings.length === 0 && !drewByChance(run!) ? { ...probed, whole: tally } : probed;
}
