import { DecisionLog, Run, type RunPlan } from '../engine/index.ts';
import { endRun, keepSetUp, type Program, type SetUp } from '../sim/index.ts';
import { NaturalRun } from './natural-run.ts';

/** One set-up of a test, and the runs that share it. They are all one `Run`, which is good until the next begins. */
export class KeptSetUp {
  readonly run: Run;
  readonly setUp: SetUp;
  /** How many runs it has had. */
  runs = 0;
  /** The decisions that led to the mark. */
  private opening: Int32Array | undefined;
  private readonly log: DecisionLog;
  private readonly spareLog = new DecisionLog();

  constructor(plan: RunPlan, onMark?: () => void) {
    this.run = new Run(plan);
    this.log = plan.log;
    this.setUp = keepSetUp(this.run, () => {
      this.opening = plan.log.copy();
      onMark?.();
    });
  }

  get mayGoOn(): boolean {
    return this.run.keepsSetUp && this.run.mayResume && !this.setUp.isSpent;
  }

  /** The decisions of its last run, as a fresh start would take them. */
  get decisions(): Int32Array {
    return this.log.copy(this.runs > 1 ? this.opening : undefined);
  }

  /** A fresh run, but for the `after` hooks. */
  *start(test: () => unknown, audit = false): Program<void> {
    this.runs++;
    yield { run: this.run, test, audit, isKept: true };
  }

  /** Requires `mayGoOn`. False if it could not be put back, and there was no run. The last run takes in the `after` hooks. */
  *again(plan: RunPlan, isLast = false): Program<boolean> {
    const { run, setUp } = this;
    if (setUp.leftovers.size > 0) {
      run.resume(this.planOf(new NaturalRun(), run.dataSeed));
      yield { run, test: setUp.closeLeftovers, isKept: true };
      if (!this.mayGoOn) return false;
    }
    this.runs++;
    run.resume(plan, setUp.mark);
    yield { run, test: isLast ? setUp.last : setUp.again, isKept: true };
    return true;
  }

  /** Undefined unless it passes, and leaves the set-up fit for another run. */
  *runNaturally(dataSeed: number): Program<NaturalRun | undefined> {
    const natural = new NaturalRun();
    const hasRun = this.mayGoOn && (yield* this.again(this.planOf(natural, dataSeed)));
    natural.finish();
    return hasRun && this.mayGoOn ? natural : undefined;
  }

  end(): void {
    endRun(this.run);
  }

  private planOf(strategy: NaturalRun, dataSeed: number): RunPlan {
    return { strategy, seed: 0, dataSeed, limits: this.run.limits, log: this.spareLog };
  }
}
