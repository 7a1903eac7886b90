// To load a file anew for each of its tests costs more than most tests do. So tests first run in stretches, one after
// another as under their runner. If a stretch passes with no call and no decision, all its tests are done. If not, it
// is cut up. The cuts depend on the tests alone, and so do the results.
import type { TestEntry } from './work.ts';

export const MAX_STRETCH = 512;
const LENGTHS = [MAX_STRETCH, 16, 1];
const MIN_LENGTH = 8;

type Listed = { test: TestEntry };

function cut<T>(items: T[], length: number): T[][] {
  const parts = Array.from({ length: Math.ceil(items.length / length) }, (_, place) =>
    items.slice(place * length, (place + 1) * length),
  );
  return parts.flatMap((part) => (part.length < MIN_LENGTH ? part.map((item) => [item]) : [part]));
}

export function stretchesOf<T extends Listed>(items: T[]): T[][] {
  const neighbours: T[][] = [];
  for (const item of items) {
    const last = neighbours.at(-1)?.at(-1)!.test;
    if (last?.file === item.test.file && last.ordinal + 1 === item.test.ordinal) neighbours.at(-1)!.push(item);
    else neighbours.push([item]);
  }
  return neighbours.flatMap((each) => cut(each, MAX_STRETCH));
}

export function partsOf<T>(stretch: T[]): T[][] {
  return cut(
    stretch,
    LENGTHS.find((length) => length < stretch.length)!,
  );
}
