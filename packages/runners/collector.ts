import { current, type Run } from '../engine/index.ts';
import {
  type DeclaredTests,
  type ListedTest,
  LISTING,
  listOf,
  otherTestsError,
  type Session,
} from '../loader/index.ts';
import { MAX_NAME_LENGTH } from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import { type AnyFunction, refusalFor, refuse } from '../sim/index.ts';
import { guardBlock, REST_OF_BLOCK } from './blocks.ts';
import { loadEach } from './common.ts';

export type HookName = 'before' | 'after' | 'beforeEach' | 'afterEach';

/** A `describe` block, or the file itself. */
export class Suite {
  readonly hooks: Record<HookName, AnyFunction[]> = { before: [], after: [], beforeEach: [], afterEach: [] };

  refusal: unknown;

  constructor(
    readonly name: string,
    readonly parent: Suite | null,
    readonly only = false,
  ) {}

  /** From the file inwards. */
  get lineage(): Suite[] {
    return [...(this.parent?.lineage ?? []), this];
  }
}

/** The suites that start with a test, and those that end with it, each from the file inwards. */
export interface Span {
  opens: Suite[];
  closes: Suite[];
  /** To be called after the hooks of the suites that open. */
  begin(): void;
}

export interface DeclaredTest {
  name: string;
  suite: Suite;
  only: boolean;
  /** Runs the test with all the hooks that apply to it. */
  execute: (span: Span) => Promise<void>;
}

export function titleOf({ name, suite }: Pick<DeclaredTest, 'name' | 'suite'>): string {
  return storable([...suite.lineage.slice(1).map((each) => each.name), name].join(' > '), MAX_NAME_LENGTH);
}

/** Gathers what a test file declares as it is evaluated, in one run. */
export class Collector implements DeclaredTests {
  readonly root = new Suite('', null);
  readonly tests: DeclaredTest[] = [];
  suite = this.root;
  /** The place of the test that this run is for; -1 when the tests are only being listed. */
  target = LISTING;
  /** None for a flat bundle. */
  session: Session | undefined;
  /** Says whether the runner's flags leave a test out. */
  isLeftOut: ((test: DeclaredTest) => boolean) | undefined;
  private readonly asyncBodies: { suite: Suite; body: () => unknown }[] = [];
  private executing = false;
  refusal: Error | undefined;
  private execution: Promise<void> | undefined;

  constructor(readonly run: Run) {}

  declare(name: string, only: boolean, execute: (suite: Suite, span: Span) => Promise<void>): number {
    const { suite } = this;
    return this.tests.push({ name, suite, only, execute: (span) => execute(suite, span) }) - 1;
  }

  /** Runs the body of a suite: at once, or, if it is async, when the file and earlier suites are done. */
  describe(name: string, only: boolean, body: () => unknown): void {
    const suite = new Suite(name, this.suite, only);
    if (body.constructor.name === 'AsyncFunction') {
      this.asyncBodies.push({ suite, body: () => this.guard(suite, body) });
      return;
    }
    this.suite = suite;
    try {
      const result = this.guard(suite, body);
      if (result instanceof Promise) this.asyncBodies.push({ suite, body: () => result });
    } finally {
      this.suite = suite.parent!;
    }
  }

  /** Outside any test, a refusal is kept for each test of the block or file, so that all of them can be named. */
  refuse(what: string, remedy: string): void {
    if (this.executing) refuse(this.run, what, remedy);
    if (this.session && this.suite !== this.root) this.suite.refusal ??= refusalFor(what, remedy);
    else this.refusal ??= refusalFor(what, remedy);
  }

  async finish(): Promise<void> {
    for (const { suite, body } of this.asyncBodies) {
      this.suite = suite;
      await body();
    }
    this.suite = this.root;
  }

  list(): ListedTest[] {
    const isChosen = ({ only, suite }: DeclaredTest): boolean => only || suite.lineage.some((each) => each.only);
    const someChosen = this.tests.some(isChosen);
    return listOf(this.tests.map(titleOf)).filter(({ ordinal }) => {
      const declared = this.tests[ordinal]!;
      return (!someChosen || isChosen(declared)) && !this.isLeftOut?.(declared);
    });
  }

  /** Runs the test that this run is for, once. */
  executeTarget(): Promise<void> {
    const test = this.tests[this.target];
    if (test === undefined) throw otherTestsError();
    this.executing = true;
    const refusal: unknown = this.refusal ?? test.suite.lineage.find((each) => each.refusal)?.refusal;
    if (refusal !== undefined) {
      this.run.end('refused', refusal);
      throw refusal as Error;
    }
    if (this.session?.earlier) return (this.execution ??= this.executeAfterEarlier(this.session));
    const { lineage } = test.suite;
    return (this.execution ??= test.execute({ opens: lineage, closes: lineage, begin() {} }));
  }

  private async executeAfterEarlier(session: Session): Promise<void> {
    const chosen = session.choose(this.tests, titleOf);
    for (const [place, test] of chosen.entries()) {
      const unshared = (other?: DeclaredTest): Suite[] =>
        test.suite.lineage.filter((suite) => !other?.suite.lineage.includes(suite));
      const begin = (): void => void (test === chosen.at(-1) && session.begin());
      await test.execute({ opens: unshared(chosen[place - 1]), closes: unshared(chosen[place + 1]), begin });
    }
  }

  private guard(suite: Suite, body: () => unknown): unknown {
    if (this.session === undefined) return body();
    return guardBlock(body, (refuseAgain) => {
      suite.hooks.before.unshift(refuseAgain);
      this.tests.push({ name: REST_OF_BLOCK, suite, only: false, execute: refuseAgain });
    });
  }
}

export const collectorOf = (run: Run): Collector => new Collector(run);

export async function collect(evaluate: () => unknown, target: number): Promise<Collector> {
  const collector = current.run!.local(collectorOf);
  collector.target = target;
  try {
    await evaluate();
    await collector.finish();
  } catch (error) {
    // What follows a call that was refused may well fail for the lack of it.
    if (collector.refusal) collector.run.end('refused', collector.refusal);
    throw error;
  }
  return collector;
}

/** Loads the session's file, and lists its tests or runs the target. Gives false if it is a script that declares none. */
export async function perform(session: Session, preloads: string[]): Promise<boolean> {
  const { run, modules, path, target } = session;
  run.local(collectorOf).session = session;
  modules.mainPath = path;
  const load = (): unknown =>
    preloads.length === 0 ? modules.importNow(path) : loadEach(modules, [...preloads, path]);
  const collector = await collect(load, target);
  if (target === LISTING) session.listed = collector.list();
  else if (session.isScript && collector.tests.length === 0) return false;
  else await collector.executeTarget();
  return true;
}
