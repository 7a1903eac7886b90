import { SKETCH_SIZE } from './limits.ts';

const HASH_SPACE = 2 ** 52;

/**
 * The schedules with the smallest hashes, in rising order: an even sample of the distinct schedules,
 * each with how often it ran and the first seed that ran it.
 */
export type Sketch = [hash: number, hits: number, firstSeed: number][];

export function mergeSketches(a: Sketch, b: Sketch): Sketch {
  const merged: Sketch = [];
  let [i, j] = [0, 0];
  while (merged.length < SKETCH_SIZE && (i < a.length || j < b.length)) {
    const [left, right] = [a[i], b[j]];
    if (right === undefined || (left !== undefined && left[0] < right[0])) merged.push(a[i++]!);
    else if (left === undefined || right[0] < left[0]) merged.push(b[j++]!);
    else merged.push([left[0], a[i++]![1] + b[j++]![1], Math.min(left[2], right[2])]);
  }
  return merged;
}

/** How many schedules each entry stands for. */
export function sampleWeight(sketch: Sketch): number {
  if (sketch.length < SKETCH_SIZE) return 1;
  return (((SKETCH_SIZE - 1) / SKETCH_SIZE) * HASH_SPACE) / Math.max(1, sketch.at(-1)![0]);
}
