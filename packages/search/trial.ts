// Before a search keeps anything of a test, it tries that on the natural schedule. Nothing in the outcome may depend on
// real time or on earlier runs, since it decides which seeds start afresh, and so what is found.
import { DecisionLog, type Limits } from '../engine/index.ts';
import type { Tally } from '../protocol/index.ts';
import { BLOCK_SEEDS } from '../protocol/limits.ts';
import { buildsSlowly, mergeTimings } from '../protocol/tally.ts';
import { type Program, restoreAll } from '../sim/index.ts';
import { KeptSetUp } from './kept-set-up.ts';
import { NaturalRun } from './natural-run.ts';

/** Up to so much code, every run is fresh. Twice as much gets a quarter as many. */
const LIGHT_CODE_LENGTH = 32_768;
/** What `before` hooks count as. */
const HOOKS_LENGTH = 3 * LIGHT_CODE_LENGTH;
/** Of a block, for a test whose set-up has calls that race, or whose first run does what later ones do not. */
const WARY_STARTS = 32;
/** A busy machine pauses about one run in a hundred, which looks like building. So it takes this many to believe that. */
const TIMED_RUNS = 5;

export interface Trial {
  /** How many runs of a block evaluate all modules afresh. */
  freshRuns: number;
  /** How many start from the beginning, those included. The rest share a set-up. */
  starts: number;
  /** The events of the natural schedule in a set-up that is kept. */
  events?: number;
}

/** No two runs of one set-up may draw the same numbers, or what a test takes for unique would not be. */
export const spareSeed = (place: number): number => -BLOCK_SEEDS - place;

function freshRunsFor(codeLength: number): number {
  return Math.min(BLOCK_SEEDS, Math.floor(BLOCK_SEEDS * (LIGHT_CODE_LENGTH / codeLength) ** 2));
}

/** The least times of these runs, and of further ones for as long as building seems slow. */
function* timingOf(kept: KeptSetUp, runs: NaturalRun[]): Program<Tally['timing']> {
  const least = (): Tally['timing'] => runs.map(({ timing }) => timing).reduce(mergeTimings);
  while (runs.length < TIMED_RUNS && buildsSlowly(least())) {
    const natural = yield* kept.runNaturally(spareSeed(runs.length + 1));
    if (natural?.events !== runs[0]!.events) return undefined;
    runs.push(natural);
  }
  return least();
}

/** Undefined if the search has to start again. `onTiming` is told where the time of a run in a kept set-up goes. */
export function* tryKeeping(
  test: () => unknown,
  codeLength: () => number,
  limits: Limits,
  onTiming: (timing: Tally['timing']) => void,
): Program<Trial | undefined> {
  const first = new NaturalRun();
  const plan = { strategy: first, seed: 0, dataSeed: spareSeed(0), limits, log: new DecisionLog() };
  const kept = new KeptSetUp(plan, () => first.forget());
  yield* kept.start(test);
  const length = codeLength();
  const second = yield* kept.runNaturally(spareSeed(1));
  const third = second && (yield* kept.runNaturally(spareSeed(2)));
  // A test that its first run has left with little to do, as behind a cache, would be explored in name only.
  const mayKeep = second !== undefined && third?.events === second.events && 2 * second.steps >= first.steps;
  const timing = mayKeep ? yield* timingOf(kept, [second, third]) : undefined;
  kept.end();
  if (restoreAll() || kept.run.ending?.kind === 'restart') return undefined;
  if (!mayKeep) return { freshRuns: freshRunsFor(length), starts: BLOCK_SEEDS };
  onTiming(timing);
  const { hasHooks, hadRivals } = kept.setUp;
  const freshRuns = freshRunsFor(length + (hasHooks ? HOOKS_LENGTH : 0));
  const isWary = hadRivals || first.events !== second.events;
  return { freshRuns, starts: Math.max(freshRuns, isWary ? WARY_STARTS : 0), events: second.events };
}
