import {
  codeAt,
  differenceBetween,
  differsFromRepeat,
  locatingHooks,
  messageOfThrown,
  type Observation,
  record,
  refusalOf,
  signatureOf,
  strayed,
  type Stream,
  tokenFor,
  unrepeatable,
} from '../diagnosis/index.ts';
import {
  createStrategySource,
  DecisionLog,
  EventNames,
  FollowLog,
  type Limits,
  limitsOf,
  OrderingsBuilder,
  Recorder,
  Run,
  type RunPlan,
  SketchBuilder,
  type Strategy,
  type StrategySource,
  type TestOptions,
} from '../engine/index.ts';
import type { FailureKind, Finding, Range, Tally } from '../protocol/index.ts';
import { BLOCK_SEEDS, MAX_FAILURES_PER_TEST, MAX_LABEL_LENGTH, MAX_SOMETIMES_LABELS } from '../protocol/limits.ts';
import { mergeOrderings } from '../protocol/orderings.ts';
import { storable } from '../protocol/text.ts';
import { conditionsOf, type Program, realNowMs, restoreAll } from '../sim/index.ts';
import type { SearchedTest } from './searched-test.ts';

/** Of isolated tests, the seeds that are multiples of this are run again and compared. */
const RECHECK_EVERY_SEEDS = 4096;

/** Lets a watchdog follow a search. */
export interface Watch {
  /** The seed that is running. The search keeps it up to date. */
  seed: number;
  /** Called before each run. If it gives a stream, the run is recorded into that as it goes. */
  streamFor?: ((plan: RunPlan) => Stream | undefined) | undefined;
}

/** Explores one range of seeds of one test. */
class RangeSearch {
  private readonly log = new DecisionLog();
  private readonly sketch = new SketchBuilder();
  private readonly orderings = new OrderingsBuilder();
  private readonly findings = new Map<string, Finding>();
  private readonly sometimes = new Map<string, number>();
  private readonly limits: Limits;
  private runs = 0;
  private steps = 0;
  private refused: string | undefined;

  constructor(
    private readonly runnable: SearchedTest,
    private readonly options: TestOptions,
    private readonly watch: Watch,
  ) {
    this.limits = limitsOf(options);
  }

  /**
   * Undefined if a run has to be made again. The strategies have learned from it, so the whole range starts over,
   * or its findings would depend on what this process ran before. Each cause of that arises once in a process.
   */
  *explore({ from, to, maxSeconds = Infinity, cursor }: Range): Program<Tally | undefined> {
    const { runnable, options } = this;
    const startMs = realNowMs();
    let strategies: StrategySource = createStrategySource(options, cursor);
    const { walk } = strategies;
    // A seed fixes a run wherever a range starts, so a search goes through its whole block.
    const first = walk ? from : from - (from % BLOCK_SEEDS);
    for (let seed = first; seed < to && this.refused === undefined && !walk?.exhausted; seed++) {
      if (seed % BLOCK_SEEDS === 0 && seed > first && !walk) strategies = createStrategySource(options);
      if (maxSeconds < Infinity && seed > from && realNowMs() - startMs > maxSeconds * 1000) break;
      const strategy = strategies.strategyFor(seed);
      const shortCut =
        walk || options.reload || this.watch.streamFor || !runnable.shortCut?.trusted ? undefined : runnable.shortCut;
      const run = new Run(this.planFor(strategy, seed, walk ? options.seed : seed));
      yield { run, test: (shortCut ?? runnable).test, audit: seed === from };
      if (run.ending?.kind === 'restart' || this.foundLeakedState(run)) return undefined;
      if (shortCut !== undefined && (shortCut.isSample || this.isNews(run))) {
        shortCut.trusted = yield* this.repeats(run);
        if (!shortCut.trusted) return undefined;
      }
      strategy.end?.(run);
      this.orderings.endRun(seed < from ? undefined : seed);
      if (seed < from) continue;
      this.count(run, seed);
      if (walk?.strayed) this.refused = strayed();
      if (run.ending !== null) {
        yield* this.noteFailure(run, seed, strategy.name);
        if (!options.keepGoing) break;
      } else if (runnable.isolated && (seed === options.seed || seed % RECHECK_EVERY_SEEDS === 0)) {
        this.refused ??= yield* this.recheck(run);
      }
    }
    return {
      runs: this.runs,
      steps: this.steps,
      seconds: (realNowMs() - startMs) / 1000,
      exhausted: walk?.exhausted === true && this.refused === undefined,
      cursor: walk?.cursor,
      sketch: this.sketch.build(),
      firstSeed: from,
      orderings: this.orderingsSeen(),
      sometimes: [...this.sometimes].slice(0, MAX_SOMETIMES_LABELS),
      findings: [...this.findings.values()],
      refused: this.refused,
    };
  }

  /** What an earlier run left in Node's own objects may have changed this one. */
  private foundLeakedState(run: Run): boolean {
    const runs = ++this.runnable.runs;
    const isSample = (runs & (runs - 1)) === 0 || runs % RECHECK_EVERY_SEEDS === 0;
    return this.runnable.isolated && (isSample || this.isNews(run)) && restoreAll();
  }

  private isNews(run: Run): boolean {
    return (
      run.ending !== null && (run.ending.kind === 'refused' || !this.findings.has(signatureOf(this.runnable, run)))
    );
  }

  /** Whether the run's decisions lead to the same steps and the same end again. */
  private *repeats(run: Run): Program<boolean> {
    if (run.ending?.kind === 'refused') return false;
    const { hash, signature } = yield* this.repeat(run, false);
    return hash === run.decisions.hash && signature === (run.ending && signatureOf(this.runnable, run));
  }

  private orderingsSeen(): Tally['orderings'] {
    const { sources } = this.runnable;
    const points = this.orderings.points.map((point) => {
      const site = typeof point === 'number' ? sources.site(point) : undefined;
      return {
        ...(site && { site }),
        label: storable(site ? (codeAt(site, sources) ?? '') : String(point), MAX_LABEL_LENGTH),
      };
    });
    return mergeOrderings({ points, pairs: [...this.orderings.seen()] });
  }

  private planFor(strategy: Strategy, seed: number, dataSeed: number): RunPlan {
    this.watch.seed = seed;
    const plan: RunPlan = {
      strategy,
      seed,
      dataSeed,
      limits: this.limits,
      log: this.log,
      observer: undefined,
      orderings: this.orderings,
    };
    const stream = this.watch.streamFor?.(plan);
    if (stream === undefined) return plan;
    const recorder = new Recorder(strategy, new EventNames(), { ...locatingHooks(this.runnable.sources), ...stream });
    return { ...plan, strategy: recorder, observer: recorder };
  }

  private count(run: Run, seed: number): void {
    this.runs++;
    this.steps += run.steps;
    this.sketch.add(run.decisions.hash, seed);
    const conditions = conditionsOf(run);
    if (conditions === undefined) return;
    for (const [label, held] of conditions) this.sometimes.set(label, (this.sometimes.get(label) ?? 0) + Number(held));
  }

  /** Runs the last run's decisions again, and records them. */
  private repeat(run: Run, detailed: boolean): Program<Observation> {
    return record(this.runnable, run, () => new FollowLog(this.log.copy()), detailed);
  }

  /** Says what is wrong if the run and two repeats of it differ. */
  private *recheck(run: Run): Program<string | undefined> {
    const [a, b] = [yield* this.repeat(run, false), yield* this.repeat(run, false)];
    if (differenceBetween(a, b) === undefined)
      return a.refused ?? (a.hash === run.decisions.hash ? undefined : differsFromRepeat());
    return differenceBetween(yield* this.repeat(run, true), yield* this.repeat(run, true)) ?? differenceBetween(a, b);
  }

  private *noteFailure(run: Run, seed: number, strategy: string): Program<void> {
    const { runnable, findings } = this;
    const { kind, error } = run.ending!;
    if (kind === 'refused') {
      this.refused = refusalOf(runnable, run);
      return;
    }
    const signature = signatureOf(runnable, run);
    const known = findings.get(signature);
    if (known !== undefined) known.hits++;
    if (known !== undefined || findings.size === MAX_FAILURES_PER_TEST) return;
    const repeated = yield* this.repeat(run, false);
    if (repeated.signature !== signature) {
      this.refused = (yield* this.recheck(run)) ?? unrepeatable(error === undefined ? kind : messageOfThrown(error));
      return;
    }
    const schedule = { limits: run.limits, dataSeed: run.dataSeed, departures: repeated.departures };
    const token = tokenFor(runnable, schedule, repeated);
    findings.set(signature, { signature, kind: kind as FailureKind, seed, hits: 1, strategy, token });
  }
}

export function* searchRange(
  runnable: SearchedTest,
  options: TestOptions,
  range: Range,
  watch: Watch = { seed: 0 },
): Program<Tally> {
  for (;;) {
    const tally = yield* new RangeSearch(runnable, options, watch).explore(range);
    if (tally !== undefined) return tally;
  }
}
