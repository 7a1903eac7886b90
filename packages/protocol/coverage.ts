import type { Coverage } from './report.ts';
import { sampleWeight } from './sketch.ts';
import type { Tally } from './work.ts';

/** Each point of the discovery curve is this much further out than the one before. */
const CURVE_GROWTH = 1.4;

/** With fewer entries than this to go by, a figure from the sample would be noise. */
const MIN_SAMPLE = 10;

function schedulesIn({ sketch, runs, exhausted }: Tally): number {
  if (exhausted) return runs;
  // The sample's share of distinct schedules among its runs is a closer guide than its hashes are,
  // when most schedules ran only once or twice.
  const sampledRuns = sketch.reduce((sum, [, hits]) => sum + hits, 0);
  const mostlyNew = sampledRuns < 2 * sketch.length;
  return Math.min(runs, Math.round(sketch.length * (mostlyNew ? runs / sampledRuns : sampleWeight(sketch))));
}

function orderingsIn({ orderings: { points, pairs } }: Tally): Coverage['orderings'] {
  const seen = new Set(pairs.map(([first, second]) => `${first} ${second}`));
  const used = [...new Set(pairs.flatMap(([first, second]) => [first, second]))].sort((a, b) => a - b);
  const list = pairs.flatMap(([first, second]) => {
    const bothWays = seen.has(`${second} ${first}`);
    return bothWays && first > second ? [] : [{ first: used.indexOf(first), second: used.indexOf(second), bothWays }];
  });
  const bothWays = list.filter((pair) => pair.bothWays).length;
  return { oneWay: list.length - bothWays, bothWays, sites: used.map((place) => points[place]!), pairs: list };
}

function curveOf({ sketch, orderings, runs, firstSeed = 0 }: Tally, weight: number): Coverage['curve'] {
  const marks = [];
  for (let mark = weight > 1 ? Math.ceil(weight * MIN_SAMPLE) : 1; mark < runs; mark = Math.ceil(mark * CURVE_GROWTH))
    marks.push(mark);
  let schedules = 0;
  return (runs > 0 ? [...marks, runs] : []).map((mark) => {
    const sampled = sketch.reduce((sum, [, , seed]) => sum + Number(seed < firstSeed + mark), 0);
    schedules = Math.max(schedules, Math.min(mark, Math.round(sampled * weight)));
    return { runs: mark, schedules, orderings: orderings.pairs.filter(([, , seed]) => seed < firstSeed + mark).length };
  });
}

/** Good and Turing: the next run is new about as often as a past one has stayed the only one of its kind. */
function estimateOf({ sketch, orderings, runs, exhausted }: Tally, weight: number): Coverage['estimate'] {
  if (exhausted) return { newSchedule: 0, newOrdering: 0, schedulesLeft: 0 };
  if (runs === 0) return { newSchedule: 1, newOrdering: 1, schedulesLeft: null };
  const [once = 0, twice = 0] = [1, 2].map((count) => sketch.filter(([, hits]) => hits === count).length);
  const loneRuns = new Set(orderings.pairs.filter(([, , , hits]) => hits === 1).map(([, , seed]) => seed));
  // Chao's lower bound, which needs some repeats to go by.
  const isTelling = twice >= MIN_SAMPLE || once * MIN_SAMPLE < runs / weight;
  return {
    newSchedule: Math.min(1, (once * weight) / runs),
    newOrdering: loneRuns.size / runs,
    schedulesLeft: isTelling ? Math.round((weight * once * Math.max(0, once - 1)) / (2 * (twice + 1))) : null,
  };
}

export function coverageOf(tally: Tally): Coverage {
  const schedules = schedulesIn(tally);
  const weight = Math.max(1, schedules / Math.max(1, tally.sketch.length));
  return {
    schedules,
    orderings: orderingsIn(tally),
    curve: curveOf(tally, weight),
    estimate: estimateOf(tally, weight),
    sometimes: tally.sometimes.map(([label, hits]) => ({ label, hits })),
  };
}
