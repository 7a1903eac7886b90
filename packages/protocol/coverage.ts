import type { Coverage } from './report.ts';
import { sampleWeight } from './sketch.ts';
import type { Tally } from './work.ts';

export function coverageOf({ sketch, runs, sometimes }: Tally): Coverage {
  // The sample's share of distinct schedules among its runs is a closer guide than its hashes are,
  // when most schedules ran only once or twice.
  const sampledRuns = sketch.reduce((sum, [, hits]) => sum + hits, 0);
  const mostlyNew = sampledRuns < 2 * sketch.length;
  const weight = mostlyNew ? runs / sampledRuns : sampleWeight(sketch);
  return {
    schedules: Math.min(runs, Math.round(sketch.length * weight)),
    sometimes: sometimes.map(([label, hits]) => ({ label, hits })),
  };
}
