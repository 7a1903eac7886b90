import { HeddleError } from '../protocol/error.ts';
import type { Failure, Range, Report, SearchOptions, Tally, TestEntry } from '../protocol/index.ts';
import { countRange, cutRange, type Progress, startProgress } from '../protocol/progress.ts';
import { failureOf, reportOf } from '../protocol/tally.ts';
import type { Supervisor } from './supervisor.ts';

/** Short enough to show progress, and to waste little once a failure is found. */
const RANGE_SECONDS = 0.25;

export interface PoolListener {
  progress(runs: number, testsDone: number): void;
  /** Called once for each test, when it has had its run on the natural schedule. */
  firstRun?(test: TestEntry, passes: boolean): void;
  /** Called as each test is done, in any order. */
  report(report: Report): void;
}

interface Entry {
  test: TestEntry;
  progress: Progress;
  /** Ranges that are done, by first seed, and wait for those before them. */
  early: Map<number, { range: Range; tally: Tally; endedAtMs: number }>;
  running: number;
  /** `settles` is for one that fails or is refused on the natural schedule, and so will be done at once. */
  state: 'new' | 'preparing' | 'settles' | 'open';
  reporting: boolean;
  report?: Report;
}

/** Shares the tests among the child processes of one machine. */
class Pool {
  private readonly entries: Entry[];
  private readonly deadlineMs: number;
  private wake: (() => void)[] = [];

  constructor(
    tests: TestEntry[],
    private readonly options: SearchOptions,
    private readonly jobs: number,
    private readonly listener: PoolListener,
  ) {
    const { seconds = Infinity } = options;
    this.deadlineMs = Date.now() + seconds * 1000;
    this.entries = tests.map((test) => ({
      test,
      progress: startProgress(options),
      early: new Map(),
      running: 0,
      state: 'new',
      reporting: false,
    }));
  }

  /** Works until every test has its report. */
  async work(supervisor: Supervisor): Promise<Report[]> {
    while (this.entries.some(({ report }) => report === undefined)) {
      const finished = this.entries.find((entry) => !entry.reporting && this.isFinished(entry));
      if (finished) await this.report(supervisor, finished);
      else if (!(await this.exploreSome(supervisor))) {
        await new Promise<void>((resolve) => this.wake.push(resolve));
        continue;
      }
      for (const wake of this.wake.splice(0)) wake();
    }
    return this.entries.map(({ report }) => report!);
  }

  /** Every test gets at least one run, however short the time. */
  private outOfTime({ progress }: Entry): boolean {
    return Date.now() >= this.deadlineMs && progress.issuedTo > this.options.seed;
  }

  private isFinished(entry: Entry): boolean {
    return entry.progress.done || (this.outOfTime(entry) && entry.running === 0);
  }

  private async exploreSome(supervisor: Supervisor): Promise<boolean> {
    const { options } = this;
    // Under a budget of time, tests take turns. Otherwise they finish in their order, one to a process.
    const spent = ({ progress, running }: Entry): number =>
      options.seconds === undefined ? running : progress.workSeconds + running * RANGE_SECONDS;
    const open = this.entries.filter(({ progress, state }) => !progress.done && state !== 'preparing');
    // Before they do, each has one run, after which many are done.
    const urgent =
      open.find(({ state }) => state === 'settles') ?? (options.seconds && open.find(({ state }) => state === 'new'));
    for (const entry of urgent ? [urgent] : open.toSorted((a, b) => spent(a) - spent(b))) {
      if (entry.state === 'new') return this.prepare(supervisor, entry);
      entry.state = 'open';
      const range = this.outOfTime(entry) ? undefined : cutRange(entry.progress, options, RANGE_SECONDS);
      if (range === undefined) continue;
      if (options.seconds !== undefined) {
        const unstarted = open.filter(({ progress }) => progress.issuedTo === options.seed).length;
        const leftSeconds = Math.max(0, (this.deadlineMs - Date.now()) / 1000);
        range.maxSeconds = leftSeconds * Math.min(1, this.jobs / (unstarted || open.length));
      }
      entry.progress.issuedTo = range.to;
      entry.running++;
      const tally = await supervisor.explore(entry.test, range);
      entry.running--;
      entry.early.set(range.from, { range, tally, endedAtMs: performance.timeOrigin + performance.now() });
      this.countInOrder(entry);
      return true;
    }
    return false;
  }

  private async prepare(supervisor: Supervisor, entry: Entry): Promise<true> {
    entry.state = 'preparing';
    entry.running++;
    const { passes, whole } = await supervisor.prepare(entry.test);
    entry.running--;
    entry.state = passes ? 'open' : 'settles';
    this.listener.firstRun?.(entry.test, passes);
    if (whole !== undefined) {
      const range = { from: this.options.seed, to: this.options.seed + 1 };
      entry.early.set(range.from, { range, tally: whole, endedAtMs: performance.timeOrigin + performance.now() });
      this.countInOrder(entry);
    }
    return true;
  }

  private countInOrder(entry: Entry): void {
    for (let next; !entry.progress.done && (next = entry.early.get(entry.progress.countedTo));) {
      entry.early.delete(next.range.from);
      entry.progress = countRange(entry.progress, this.options, next);
    }
    const runs = this.entries.reduce((sum, { progress }) => sum + progress.tally.runs, 0);
    this.listener.progress(runs, this.entries.filter(({ progress }) => progress.done).length);
  }

  private async report(supervisor: Supervisor, entry: Entry): Promise<void> {
    entry.reporting = true;
    const tally = { ...entry.progress.tally };
    const failures: Failure[] = [];
    for (const finding of tally.findings) {
      try {
        failures.push(failureOf(finding, await supervisor.diagnose(entry.test, finding), this.options.seed));
      } catch (error) {
        if (!(error instanceof HeddleError)) throw error;
        tally.refused ??= error.message;
      }
    }
    entry.report = reportOf(entry.test, tally, failures);
    this.listener.report(entry.report);
  }
}

/** Explores the tests on all the supervisors. Some may still be busy with ranges that no longer count. */
export function exploreTests(
  supervisors: Supervisor[],
  tests: TestEntry[],
  options: SearchOptions,
  listener: PoolListener,
): Promise<Report[]> {
  const pool = new Pool(tests, options, supervisors.length, listener);
  return Promise.race(supervisors.map((supervisor) => pool.work(supervisor)));
}
