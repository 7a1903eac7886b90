import type { Run } from '../engine/index.ts';
import { MAX_NAME_LENGTH } from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import type { ListedTest } from './adapter.ts';
import type { Registry } from './modules/registry.ts';
import { Needs } from './needs.ts';

/** The ordinal of a run that only lists the tests. */
export const LISTING = -1;

/** Tells namesakes apart. Their rank goes in front, since a name ends with the test's own. */
export function listOf(titles: string[]): ListedTest[] {
  const seen = new Map<string, number>();
  return titles.map((given, ordinal) => {
    const title = storable(given, MAX_NAME_LENGTH);
    const rank = (seen.get(title) ?? 0) + 1;
    seen.set(title, rank);
    return { title: rank > 1 ? `(${rank}) ${title}` : title, ordinal };
  });
}

export function otherTestsError(): Error {
  return new Error('The file declared other tests than when it was first loaded.');
}

/** One run of one test file, as its adapter sees it. */
export class Session {
  /** Set by a run that lists. */
  listed: ListedTest[] | undefined;
  /** Whether the run has failed by a rejection that its runner would let pass. */
  hasStrayRejection = false;
  hasBegun = false;
  private readonly needs: number;

  constructor(
    readonly run: Run,
    readonly modules: Registry,
    readonly path: string,
    readonly isScript: boolean,
    /** The ordinal of the test that the run is for. */
    readonly target: number,
    /** Whether the tests before the target count as it does, and are not its set-up. */
    private readonly isStretch = false,
  ) {
    this.needs = run.limits.needs ?? 0;
  }

  get earlier(): number {
    return Math.floor(this.needs / Needs.Earlier);
  }

  /** Whether the chosen tests overlap as under their runner. None of them is set-up then. */
  get isTogether(): boolean {
    return (this.needs & Needs.Together) !== 0;
  }

  /** The files to load, out of all that the runner would. */
  filesAmong(specs: string[]): string[] {
    return this.needs & Needs.Peers && specs.includes(this.path) ? specs : [this.path];
  }

  /**
   * Takes the tests that the runner would run, in its order, and gives those to run now: the target last, and
   * before it its set-up. `others` are the tests of earlier files.
   */
  choose<Test>(tests: Test[], titleOf: (test: Test) => string, others: Test[] = []): Test[] {
    if (this.target === LISTING) {
      this.listed = listOf(tests.map(titleOf));
      return [];
    }
    if (this.target >= tests.length) throw otherTestsError();
    if (this.isTogether) return tests;
    const own = tests.slice(Math.max(0, this.target - this.earlier), this.target + 1);
    const chosen = this.needs & Needs.PeersTests ? [...others, ...own] : own;
    this.run.isSettingUp = chosen.length > 1 && !this.isStretch;
    return chosen;
  }

  /**
   * For a runner under which a rejection may get its handler late. One that never does is a fault, unless the runner
   * ignores those too and every run has it. Gives the listener for `unhandledRejection`.
   */
  watchRejections(isIgnored: boolean): (reason: unknown, promise: Promise<unknown>) => void {
    const open = new Map<Promise<unknown>, unknown>();
    process.on('rejectionHandled', (promise) => open.delete(promise));
    this.run.beforeStop(() => {
      const [first] = open;
      if (first === undefined || this.needs & Needs.Rejections || this.run.isSettingUp) return false;
      this.hasStrayRejection = isIgnored;
      this.run.end('unhandled-rejection', first[1]);
      return false;
    });
    return (reason, promise) => void (this.run.isSettingUp || open.set(promise, reason));
  }

  /** The target starts, with the hooks that run for each test. */
  begin(): void {
    this.run.isSettingUp = false;
    this.hasBegun = true;
  }
}
