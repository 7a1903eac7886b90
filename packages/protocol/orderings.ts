import { MAX_ORDERED_SITES } from './limits.ts';
import type { Point } from './report.ts';
import type { Tally } from './work.ts';

export type SeenOrderings = Tally['orderings'];

/** Sorts by file, and then by line. */
function keyOf({ site, label }: Point): string {
  return site ? `0${site.file}:${String(site.line).padStart(9)}` : `1${label}`;
}

/** Keeps the sites that sort first, so that any order of merging gives the same. */
export function mergeOrderings(...parts: SeenOrderings[]): SeenOrderings {
  const byKey = new Map(parts.flatMap(({ points }) => points.map((point) => [keyOf(point), point] as const)));
  const keys = [...byKey.keys()].sort().slice(0, MAX_ORDERED_SITES);
  const places = new Map(keys.map((key, place) => [key, place]));
  const merged = new Map<number, SeenOrderings['pairs'][number]>();
  for (const { points, pairs } of parts) {
    const renamed = points.map((point) => places.get(keyOf(point)));
    for (const [from, to, seed, runs] of pairs) {
      const [first, second] = [renamed[from], renamed[to]];
      if (first === undefined || second === undefined) continue;
      const [, , otherSeed, otherRuns] = merged.get(first * keys.length + second) ?? [0, 0, Infinity, 0];
      merged.set(first * keys.length + second, [
        first,
        second,
        Math.min(seed, otherSeed),
        Math.min(2, runs + otherRuns),
      ]);
    }
  }
  return {
    points: keys.map((key) => byKey.get(key)!),
    pairs: [...merged].sort(([a], [b]) => a - b).map(([, pair]) => pair),
  };
}
