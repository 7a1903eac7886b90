// Most tests have nothing to reorder, and are done after one run.
import {
  createStrategySource,
  DecisionLog,
  type Event,
  type Limits,
  limitsOf,
  type Observer,
  Run,
  type TestOptions,
} from '../engine/index.ts';
import type { Tally } from '../protocol/index.ts';
import { NUMERIC_OPTIONS } from '../protocol/options.ts';
import { emptyTally } from '../protocol/tally.ts';
import { conditionsOf, drewByChance, openingsOf, type Program, realNowMs } from '../sim/index.ts';

/** Whether a run that passed leaves it open that its test has no other. */
export function mayBeOnlyRun(run: Run): boolean {
  const mayDouble = run.limits.twice && run.existing(openingsOf)?.sendsRequests;
  return run.ending === null && !run.hadChoice && !drewByChance(run) && !mayDouble;
}

/**
 * Runs a test as `dfs` would, which knows the durations that could change anything. Gives that run's tally if it passes
 * and leaves nothing else to try. It gives up at the first step that `allows` does not.
 */
export function* onlySchedule(
  test: () => unknown,
  options: TestOptions,
  allows: (event: Event, place: number) => boolean = () => true,
): Program<Tally | undefined> {
  const startMs = realNowMs();
  const unbounded = { maxPreemptions: NUMERIC_OPTIONS.maxPreemptions.max, maxSpins: NUMERIC_OPTIONS.maxSpins.max };
  const source = createStrategySource({ ...options, ...unbounded, strategy: 'dfs', reduce: false });
  const { seed } = options;
  const strategy = source.strategyFor(seed);
  let hasGivenUp = false;
  const observer: Observer = {
    created() {},
    firing(event) {
      if ((hasGivenUp ||= !allows(event, run.steps - 1)) || run.hadChoice) run.finish();
    },
    foresee: () => () => {},
    relocate() {},
    chose: () => () => {},
  };
  const run: Run = new Run({
    strategy,
    seed,
    dataSeed: seed,
    limits: limitsOf(options),
    log: new DecisionLog(),
    observer,
  });
  yield { run, test, audit: true };
  if (hasGivenUp || run.isVoid || !mayBeOnlyRun(run)) return undefined;
  strategy.end!(run);
  return source.walk!.exhausted ? { ...tallyOfRun(run, seed, startMs), exhausted: true } : undefined;
}

/** Of one run that has just passed. */
export function tallyOfRun(run: Run, seed: number, startMs: number): Tally {
  return {
    ...emptyTally(),
    runs: 1,
    steps: run.steps,
    seconds: (realNowMs() - startMs) / 1000,
    sketch: [[run.decisions.hash, 1, seed]],
    firstSeed: seed,
    sometimes: [...(conditionsOf(run) ?? [])].map(([label, held]) => [label, Number(held)]),
    ...suggestionsFrom(run),
  };
}

/** The options that are off, and would find something to do in this run. */
export function suggestionsFrom(
  run: Run,
  given: Pick<Limits, 'twice' | 'slowMocks'> = run.limits,
): Pick<Tally, 'suggests'> {
  const { changesState, hasMocks } = run.existing(openingsOf) ?? {};
  const suggests = [
    ...(hasMocks && !given.slowMocks ? (['slowMocks'] as const) : []),
    ...(changesState && !given.twice ? (['twice'] as const) : []),
  ];
  return suggests.length > 0 ? { suggests } : {};
}
