import { current, type Run } from '../engine/index.ts';
import type { DeclaredTests, ListedTest } from '../loader/index.ts';
import { MAX_NAME_LENGTH } from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';
import { type AnyFunction, refusalFor, refuse } from '../sim/index.ts';

export type HookName = 'before' | 'after' | 'beforeEach' | 'afterEach';

/** A `describe` block, or the file itself. */
export class Suite {
  readonly hooks: Record<HookName, AnyFunction[]> = { before: [], after: [], beforeEach: [], afterEach: [] };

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

export interface DeclaredTest {
  name: string;
  suite: Suite;
  only: boolean;
  /** Runs the test with all the hooks that apply to it. */
  execute: () => Promise<void>;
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
  target = -1;
  private readonly asyncBodies: { suite: Suite; body: () => unknown }[] = [];
  private executing = false;
  refusal: Error | undefined;
  private execution: Promise<void> | undefined;

  constructor(readonly run: Run) {}

  declare(name: string, only: boolean, execute: (suite: Suite) => Promise<void>): number {
    const { suite } = this;
    return this.tests.push({ name, suite, only, execute: () => execute(suite) }) - 1;
  }

  /** Runs the body of a suite: at once, or, if it is async, when the file and earlier suites are done. */
  describe(name: string, only: boolean, body: () => unknown): void {
    const suite = new Suite(name, this.suite, only);
    if (body.constructor.name === 'AsyncFunction') {
      this.asyncBodies.push({ suite, body });
      return;
    }
    this.suite = suite;
    try {
      const result = body();
      if (result instanceof Promise) this.asyncBodies.push({ suite, body: () => result });
    } finally {
      this.suite = suite.parent!;
    }
  }

  /** Outside any test, a refusal is kept for each test of the file, so that all of them can be named. */
  refuse(what: string, remedy: string): void {
    if (this.executing) refuse(this.run, what, remedy);
    this.refusal ??= refusalFor(what, remedy);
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
    const seen = new Map<string, number>();
    return this.tests.flatMap((declared, ordinal) => {
      const title = titleOf(declared);
      const rank = (seen.get(title) ?? 0) + 1;
      seen.set(title, rank);
      // The rank of a namesake goes in front, since a name ends with the test's own.
      return someChosen && !isChosen(declared) ? [] : [{ title: rank > 1 ? `(${rank}) ${title}` : title, ordinal }];
    });
  }

  /** Runs the test that this run is for, once. */
  executeTarget(): Promise<void> {
    const test = this.tests[this.target];
    if (test === undefined) throw new Error('The file declared other tests than when it was first loaded.');
    this.executing = true;
    if (this.refusal === undefined) return (this.execution ??= test.execute());
    this.run.end('refused', this.refusal);
    throw this.refusal;
  }
}

export const collectorOf = (run: Run): Collector => new Collector(run);

export async function collect(evaluate: () => Promise<void>, target: number): Promise<DeclaredTests> {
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
