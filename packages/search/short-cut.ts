// Most of a fresh run goes into loading modules and starting an application. So a search keeps as much of that as a
// test can bear: its whole set-up, or else its libraries. Only a run from the start can fail.
import { FollowLog, type Limits, Run, type RunPlan, sampleStrategy } from '../engine/index.ts';
import type { Tally } from '../protocol/index.ts';
import { BLOCK_SEEDS } from '../protocol/limits.ts';
import { mergeTimings } from '../protocol/tally.ts';
import type { Job, Program } from '../sim/index.ts';
import { KeptSetUp } from './kept-set-up.ts';
import type { Keepable } from './searched-test.ts';
import { spareSeed, type Trial, tryKeeping } from './trial.ts';

const { stringify } = JSON;

/** The lowest seeds are fresh whatever they cost, and the next ones start from the beginning. */
const FRESH_SEEDS = 2;
const OPENING_SEEDS = 16;

/** The natural schedule is run again after so many runs of a set-up, and before its last. */
const CHECKS = [1, 16, 96];
/** A failure in a kept set-up that its own schedule does not give from the start is looked for in so many others. */
const SHORT_SEARCH_RUNS = 16;

/** A block goes on keeping its set-up while the runs that this has saved pay for the starts that it has wasted. */
const FIRST_CREDIT = 12;
const COST_OF_A_START = 4;

/** With kept libraries, the runs of these numbers are repeated with fresh ones. */
const isSample = (runs: number): boolean => [2, 4, 16, 64].includes(runs) || runs % 256 === 0;

type Perform = (job: Job) => Program<void>;

/** The run that stands for a seed, and what it had from earlier runs. */
export interface Outcome {
  run: Run;
  kept: 'nothing' | 'libraries' | 'set-up';
  /** Whether it has to be repeated with fresh libraries even if it passes. */
  isSample?: boolean;
}

/** Makes the runs of one range. What it does for a seed follows from the earlier seeds of its block alone. */
export class ShortCut {
  timing: Tally['timing'];
  private kept: KeptSetUp | undefined;
  private credit = 0;

  constructor(
    private readonly test: () => unknown,
    private readonly keepable: Keepable,
    private readonly limits: Limits,
  ) {
    const key = stringify(limits);
    if (keepable.memory.limits !== key) Object.assign(keepable.memory, { limits: key, trial: undefined });
  }

  /** Whether a set-up is in place, so that no other run may be made. */
  get isKeeping(): boolean {
    return this.kept !== undefined;
  }

  /** If not, the seed gets a fresh run. */
  mayApplyTo(seed: number): boolean {
    return seed >= FRESH_SEEDS && seed % BLOCK_SEEDS >= (this.keepable.memory.trial?.freshRuns ?? 0);
  }

  /** Undefined if the search has to start again. */
  *run(plan: RunPlan, audit: boolean): Program<Outcome | undefined> {
    const { seed } = plan;
    const { memory } = this.keepable;
    const place = seed % BLOCK_SEEDS;
    memory.trial ??= yield* tryKeeping(this.test, this.keepable.codeLength, this.limits, this.time);
    const { trial } = memory;
    if (trial === undefined) return undefined;
    if (this.kept !== undefined) {
      const isLast = place === BLOCK_SEEDS - 1;
      const holds = !(isLast || CHECKS.includes(this.kept.runs)) || (yield* this.holds(this.kept, trial, place));
      if (holds && (yield* this.kept.again(plan, isLast))) return yield* this.settle(this.kept, plan, isLast);
      this.lose();
    }
    const starts = trial.starts + (seed < BLOCK_SEEDS ? OPENING_SEEDS : 0);
    if (place <= starts) this.credit = FIRST_CREDIT;
    if (place < starts || place === BLOCK_SEEDS - 1 || this.credit <= 0)
      return yield* this.fromStart(plan, place < trial.freshRuns, audit);
    const kept = (this.kept = new KeptSetUp(plan));
    yield* kept.start(memory.trustsLibraries ? this.keepable.withLibraries : this.test, audit);
    return yield* this.settle(kept, plan, false);
  }

  /** For a search whose runs cannot share a set-up. */
  withoutSetUp(plan: RunPlan, audit: boolean, perform: Perform): Program<Outcome> {
    return this.fromStart(plan, plan.seed % BLOCK_SEEDS < FRESH_SEEDS, audit, perform);
  }

  end(): void {
    this.kept?.end();
    this.kept = undefined;
  }

  private readonly time = (timing: Tally['timing']): void => void (this.timing = mergeTimings(this.timing, timing));

  private lose(): void {
    this.credit -= COST_OF_A_START;
    this.end();
  }

  private *fromStart(plan: RunPlan, isFresh: boolean, audit = false, perform?: Perform): Program<Outcome> {
    const { memory, withLibraries, hasLibraries } = this.keepable;
    const run = new Run(plan);
    const mayKeep = !isFresh && memory.trustsLibraries;
    const job = { run, test: mayKeep ? withLibraries : this.test, audit };
    if (perform) yield* perform(job);
    else yield job;
    if (!mayKeep || !hasLibraries()) return { run, kept: 'nothing' };
    return { run, kept: 'libraries', isSample: isSample(++memory.libraryRuns) };
  }

  /** An odd schedule may have left a pool or a cache colder than the natural one does, so it gets two tries. */
  private *holds(kept: KeptSetUp, trial: Trial, place: number): Program<boolean> {
    for (let tries = 0; tries < 2; tries++) {
      const natural = yield* kept.runNaturally(spareSeed(2 * place + tries));
      if (natural === undefined) return false;
      if (natural.events !== trial.events) continue;
      this.time(natural.timing);
      return true;
    }
    return false;
  }

  private *settle(kept: KeptSetUp, plan: RunPlan, isLast: boolean): Program<Outcome | undefined> {
    const { run } = kept;
    if (run.ending === null) {
      this.credit++;
      if (isLast) this.end();
      else if (!kept.mayGoOn) this.lose();
      return { run, kept: 'set-up' };
    }
    const { decisions } = kept;
    this.lose();
    return run.ending.kind === 'restart' ? undefined : yield* this.confirm(plan, decisions);
  }

  /** What does not fail from the start was left over from an earlier run. The last try then stands for the seed. */
  private *confirm({ seed, dataSeed, limits, log }: RunPlan, decisions: Int32Array): Program<Outcome> {
    for (let tries = 0; ; tries++) {
      const strategy = tries === 0 ? new FollowLog(decisions) : sampleStrategy(tries);
      this.credit--;
      const outcome = yield* this.fromStart({ strategy, seed: seed + tries, dataSeed, limits, log }, false);
      if (outcome.run.ending !== null || tries === SHORT_SEARCH_RUNS) return outcome;
    }
  }
}
