import type { Report } from '../protocol/index.ts';

const PLACE = /^(\S+:\d+): /;
const UNLOADABLE = /^.*? fails as it loads/;

export interface Refusal {
  /** Why, and what to do about it. */
  text: string;
  tests: { test: string; place: string | undefined }[];
}

/** The tests that were refused in the same words, whatever the line. The largest group is first. */
export function refusalsIn(reports: Report[]): Refusal[] {
  const groups = new Map<string, Refusal>();
  for (const { test, refused } of reports) {
    if (refused === undefined) continue;
    const text = refused.replace(PLACE, '');
    if (!groups.has(text)) groups.set(text, { text, tests: [] });
    groups.get(text)!.tests.push({ test, place: PLACE.exec(refused)?.[1] });
  }
  return [...groups.values()].sort((a, b) => b.tests.length - a.tests.length);
}

/** How many tests were refused for each reason, which is the start of the first sentence. The commonest is first. */
export function reasonsIn(reports: Report[]): [reason: string, tests: number][] {
  const counts = new Map<string, number>();
  for (const { text, tests } of refusalsIn(reports)) {
    const reason = UNLOADABLE.test(text) ? 'The file cannot be loaded' : text.split(/[.:,](?:\s|$)|\n/, 1)[0]!;
    counts.set(reason, (counts.get(reason) ?? 0) + tests.length);
  }
  return [...counts].sort(([, a], [, b]) => b - a);
}
