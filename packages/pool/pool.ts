import type { Probed } from '../loader/index.ts';
import { allotRange, RANGE_SECONDS, taperedSeconds } from '../protocol/allotment.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Failure, Range, Report, SearchOptions, TestEntry } from '../protocol/index.ts';
import { cutRange } from '../protocol/progress.ts';
import { partsOf, stretchesOf } from '../protocol/stretches.ts';
import { failureOf } from '../protocol/tally.ts';
import type { Deadline } from './deadline.ts';
import { type Case, Exploration, type Stop } from './exploration.ts';
import type { Supervisor } from './supervisor.ts';

/** While tests wait for their first run, diagnoses may take this share of a budget of time. */
const EARLY_DIAGNOSING_SHARE = 0.25;

export interface PoolListener {
  /** Called once for each test, when it has had its run on the natural schedule. */
  firstRun?(test: TestEntry, passes: boolean): void;
  /** Called as soon as a failure has been explained, which may be long before its test is done. */
  failure(test: TestEntry, failure: Failure): void;
  /** Called as each test is done, in any order. */
  report(report: Report): void;
}

type Chore = (supervisor: Supervisor) => Promise<void>;

/** Shares the tests among the child processes of one machine. */
export class Pool {
  private readonly all: Exploration[];
  private readonly reports = new Map<Exploration, Report>();
  /** Those that wait for their first run, those that have had it and are not done, and what waits for a diagnosis. */
  private readonly stretches: Exploration[][];
  private readonly open = new Set<Exploration>();
  private readonly cases: [Exploration, Case][] = [];
  private diagnosingSeconds = 0;
  private wake: (() => void)[] = [];

  constructor(
    private readonly supervisors: Supervisor[],
    tests: TestEntry[],
    private readonly options: SearchOptions,
    private readonly deadline: Deadline,
    private readonly listener: PoolListener,
  ) {
    this.all = tests.map((test) => new Exploration(test, options));
    this.stretches = stretchesOf(this.all);
  }

  get runs(): number {
    return this.all.reduce((sum, { runs }) => sum + runs, 0);
  }

  /** Gives every test's report, at the latest once `stopped` resolves. Some supervisors may still be busy then. */
  async explore(stopped: Promise<Stop>): Promise<Report[]> {
    this.deadline.startExploring();
    // If it was stopped while the tests were being listed, the supervisors are still at that.
    let stop = await Promise.race([stopped, Promise.resolve(undefined)]);
    stop ??= await Promise.race([stopped, ...this.supervisors.map((supervisor) => this.work(supervisor))]);
    for (const each of this.all) this.finish(each, stop ?? 'time');
    return this.all.map((each) => this.reports.get(each)!);
  }

  private get isOver(): boolean {
    return this.reports.size === this.all.length;
  }

  private async work(supervisor: Supervisor): Promise<undefined> {
    while (!this.isOver) {
      const chore = this.nextChore();
      if (chore !== undefined) await chore(supervisor);
      const isLate = this.deadline.leftSeconds === 0;
      for (const each of this.open) {
        const hasEnded = each.progress.done || (isLate && each.running === 0 && !isOwedRuns(each));
        if (hasEnded && each.cases.every(({ isOpen }) => !isOpen)) this.finish(each, 'time');
      }
      if (chore === undefined && !this.isOver) await new Promise<void>((resolve) => this.wake.push(resolve));
      else for (const wake of this.wake.splice(0)) wake();
    }
  }

  private nextChore(): Chore | undefined {
    const { stretches, cases, deadline } = this;
    const mayDiagnose = this.diagnosingSeconds < EARLY_DIAGNOSING_SHARE * deadline.seconds * this.supervisors.length;
    if (cases.length > 0 && (mayDiagnose || stretches.length === 0)) return this.diagnosis(...cases.shift()!);
    // Without a budget of time, tests finish in their order, one to a process. With one, each first gets a run.
    const isUrgent = (each: Exploration): boolean =>
      each.running === 0 && !each.progress.done && (isOwedRuns(each) || this.options.seconds === undefined);
    const urgent = [...this.open].find(isUrgent);
    if (urgent === undefined && stretches.length > 0) return this.firstRun(stretches.shift()!);
    if (urgent === undefined && deadline.leftSeconds === 0) return undefined;
    const candidates = urgent ? [urgent] : this.byNeed();
    for (const each of candidates) {
      const range = this.rangeFor(each, candidates);
      if (range !== undefined) return this.range(each, range);
    }
    return undefined;
  }

  private byNeed(): Exploration[] {
    const had = ({ progress, running, weight }: Exploration): number =>
      this.options.seconds === undefined ? running : (progress.workSeconds + running * RANGE_SECONDS) / weight;
    return [...this.open].filter(({ progress }) => !progress.done).sort((a, b) => had(a) - had(b));
  }

  private rangeFor({ progress }: Exploration, candidates: Exploration[]): Range | undefined {
    const { options } = this;
    if (options.seconds === undefined)
      return cutRange(progress, options, taperedSeconds(progress, options, this.supervisors.length));
    const { leftSeconds } = this.deadline;
    const unstarted = candidates.filter((each) => each.progress.issuedTo === options.seed).length;
    const share = Math.min(1, this.supervisors.length / (unstarted || candidates.length));
    return allotRange(progress, options, share * leftSeconds, leftSeconds);
  }

  private firstRun(stretch: Exploration[]): Chore {
    return async (supervisor) => {
      const { test } = stretch.at(-1)!;
      if (stretch.length === 1) return this.begin(stretch[0]!, await supervisor.prepare(test));
      const natural = await supervisor.runStretch(test, stretch.length);
      if (natural === null) this.stretches.unshift(...partsOf(stretch));
      else for (const each of stretch) this.begin(each, { needs: 0, passes: true, natural });
    };
  }

  private begin(exploration: Exploration, probed: Probed): void {
    if (this.isOver) return;
    exploration.begin(probed);
    this.open.add(exploration);
    this.listener.firstRun?.(exploration.test, probed.passes);
  }

  private range(exploration: Exploration, range: Range): Chore {
    exploration.progress.issuedTo = range.to;
    exploration.running++;
    return async (supervisor) => {
      const tally = await supervisor.explore(exploration.test, range);
      exploration.running--;
      if (this.reports.has(exploration)) return;
      for (const each of exploration.count(range, tally)) this.cases.push([exploration, each]);
      this.cases.sort(([, a], [, b]) => Number(a.isNote) - Number(b.isNote));
    };
  }

  private diagnosis(exploration: Exploration, found: Case): Chore {
    return async (supervisor) => {
      const { test } = exploration;
      const { finding, isNote } = found;
      const startMs = performance.now();
      const maxSeconds = this.deadline.minimizingSeconds(1 + this.cases.length / this.supervisors.length);
      try {
        found.diagnosis = await supervisor.diagnose(test, finding, { maxSeconds, isNote });
      } catch (error) {
        if (!(error instanceof HeddleError)) throw error;
        if (!isNote) exploration.refused ??= error.message;
      }
      found.isOpen = false;
      this.diagnosingSeconds += (performance.now() - startMs) / 1000;
      if (found.diagnosis && exploration.fails(found) && !this.isOver)
        this.listener.failure(test, failureOf(finding, found.diagnosis, this.options.seed));
    };
  }

  private finish(exploration: Exploration, stop: Stop): void {
    if (this.reports.has(exploration)) return;
    const report = exploration.report(stop);
    this.open.delete(exploration);
    this.reports.set(exploration, report);
    this.listener.report(report);
  }
}

/** One that fails or is refused on the natural schedule is looked into at once, however late it is. */
function isOwedRuns({ probed, progress }: Exploration): boolean {
  return probed?.passes === false && progress.runs === 0 && !progress.done;
}
