import { current } from '../../engine/index.ts';
import type { AnyFunction } from '../../sim/index.ts';
import type { HookName, Span, Suite } from '../collector.ts';
import { keptSetUpOf } from '../common.ts';
import { checkAssertionCount, expect } from './expect.ts';

export interface Declared {
  name: string;
  body: AnyFunction;
  /** Whether it passes by failing. */
  fails: boolean;
}

/** Thrown by `context.skip()`. */
const SKIPPED = new Error('The test is skipped.');

/** For a test whose suites stay open. */
const WITHIN: Span = { opens: [], closes: [], begin() {} };

export const finishersOf = (): AnyFunction[] => [];

/** Runs a test between its hooks, in Vitest's order. A hook that gives a function has that run afterwards. */
export async function execute({ name, body, fails }: Declared, suite: Suite, span: Span): Promise<void> {
  const finishers = current.run!.local(finishersOf);
  const context = {
    expect,
    task: { name, meta: {} },
    signal: new AbortController().signal,
    annotate: () => Promise.resolve(),
    onTestFinished: (finisher: AnyFunction) => void finishers.push(finisher),
    onTestFailed() {},
    skip(condition?: unknown) {
      if (condition !== false) throw SKIPPED;
    },
  };
  const suitesOf = { before: span.opens, after: span.closes, beforeEach: suite.lineage, afterEach: suite.lineage };
  const hooks = (hook: HookName): AnyFunction[] => suitesOf[hook].flatMap((each) => each.hooks[hook]);
  async function setUp(hook: HookName): Promise<AnyFunction[]> {
    const results: unknown[] = [];
    for (const each of hooks(hook)) results.push(await each(context));
    return results.filter((result) => typeof result === 'function') as AnyFunction[];
  }
  let failed = false;
  let [afterAll, afterEach]: AnyFunction[][] = [[], []];
  try {
    afterAll = await setUp('before');
    span.begin();
    const kept = span === WITHIN || fails ? undefined : keptSetUpOf(current.run!);
    if (kept) {
      await kept.keep(() => execute({ name, body, fails }, suite, WITHIN), hooks('before').length > 0);
      for (const each of [...afterAll, ...hooks('after')].reverse()) await each(context);
      return;
    }
    afterEach = await setUp('beforeEach');
    await body(context);
    checkAssertionCount();
  } catch (error) {
    if (error !== SKIPPED && !fails) throw error;
    failed = true;
  }
  if (fails && !failed) throw new Error('Expect test to fail');
  for (const each of [
    ...afterAll!,
    ...hooks('after'),
    ...finishers.splice(0),
    ...afterEach!,
    ...hooks('afterEach'),
  ].reverse())
    await each(context);
}
