// Under `--twice`, three seeds in four double one of the test's requests. The fourth explores the test as it is.
import { FromDoubling, InStep, limitsDoubling, type Oracle, oraclesOf, record, runJob } from '../diagnosis/index.ts';
import {
  createStrategySource,
  type DecisionLog,
  FollowDepartures,
  FollowLog,
  type Limits,
  limitsOf,
  Run,
  type RunPlan,
  type StrategySource,
  type TestOptions,
} from '../engine/index.ts';
import type { Tally } from '../protocol/index.ts';
import { BLOCK_SEEDS, MAX_MESSAGE_LENGTH } from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import type { Program } from '../sim/index.ts';
import type { SearchedTest } from './searched-test.ts';
import type { Outcome, ShortCut } from './short-cut.ts';

const CYCLE = 4;
/** A request's serial runs are spread over its first turns, so that a short search spends little on them. */
const TURNS_PER_SERIAL_RUN = 2;
/** The same schedule must fail with one of these too. */
const OTHER_CHANCES = [1, 2, 3];

export class Doubler {
  private readonly open: Oracle[];
  private readonly runs = new Map<number, number>();
  private readonly strategies = new Map<Oracle, { source: StrategySource; turns: number }>();

  private constructor(
    private readonly runnable: SearchedTest,
    private readonly options: TestOptions,
    private readonly limits: Limits,
    private readonly oracles: Oracle[],
  ) {
    this.open = oracles.filter(({ candidate }) => candidate.obstacle === undefined);
  }

  /** All doubled runs have the data of the first seed, so that one serial run stands for them all. */
  static *for(runnable: SearchedTest, options: TestOptions): Program<Doubler> {
    const limits = limitsOf(options);
    return new Doubler(runnable, options, limits, yield* oraclesOf(runnable, limits, options.seed));
  }

  get hasWork(): boolean {
    return this.open.length > 0;
  }

  get tally(): Pick<Tally, 'doubled'> {
    const doubled = this.oracles.toReversed().map(({ candidate: { ordinal, label }, skipped }) => ({
      ordinal,
      request: label,
      runs: this.runs.get(ordinal) ?? 0,
      ...(skipped !== undefined && { skipped: storable(skipped, MAX_MESSAGE_LENGTH) }),
    }));
    return { doubled };
  }

  /** Call it as a block begins. */
  forget(): void {
    this.strategies.clear();
  }

  /** Undefined if the seed doubles nothing. A request's first two turns have the two go side by side. */
  *planFor(seed: number): Program<Pick<RunPlan, 'strategy' | 'limits' | 'dataSeed'> | undefined> {
    const { open, options, strategies } = this;
    const place = seed - options.seed;
    if (place < 0 || place % CYCLE === CYCLE - 1) return undefined;
    const count = place - Math.floor(place / CYCLE);
    const [oracle, turn] = [open[count % open.length]!, Math.floor(count / open.length)];
    yield* oracle.learn(1 + Math.ceil(turn / TURNS_PER_SERIAL_RUN));
    if (!strategies.has(oracle)) strategies.set(oracle, { source: createStrategySource(options), turns: 0 });
    const own = strategies.get(oracle)!;
    const inner =
      turn === 0
        ? undefined
        : turn === 1
          ? new InStep()
          : own.source.strategyFor(seed - (seed % BLOCK_SEEDS) + own.turns++);
    const limits = limitsDoubling(this.limits, oracle.candidate.ordinal);
    return { strategy: new FromDoubling(inner, oracle.durationMs), limits, dataSeed: options.seed };
  }

  /** A doubled run ends in the middle of its test, so no set-up can be kept. Libraries can. */
  *run(plan: RunPlan, audit: boolean, shortCut: ShortCut | undefined): Program<Outcome> {
    if (shortCut) return yield* shortCut.withoutSetUp(plan, audit, (job) => runJob(this.runnable, job));
    const run = new Run(plan);
    yield* runJob(this.runnable, { run, test: this.runnable.test, audit });
    return { run, kept: 'nothing' };
  }

  /** Counts a doubled run. It has not failed if it took a lucky number, which the other order hands to another line. */
  *settle(run: Run, log: DecisionLog): Program<void> {
    const { limits, dataSeed, ending } = run;
    this.runs.set(limits.doubled!, (this.runs.get(limits.doubled!) ?? 0) + 1);
    if (ending === null || ending.kind === 'refused') return;
    const { departures } = yield* record(this.runnable, run, () => new FollowLog(log.copy()), false);
    for (const chance of OTHER_CHANCES) {
      const plan = { limits, dataSeed, chance };
      const { signature } = yield* record(
        this.runnable,
        plan,
        (names) => new FollowDepartures(departures, names),
        false,
      );
      if (signature !== null) return;
    }
    run.ending = null;
  }
}
