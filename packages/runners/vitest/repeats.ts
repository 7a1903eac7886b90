// Vitest has no way to run one test alone, but it can repeat a test with its hooks. A kept set-up holds that loop.
import type { AnyFunction, SetUp } from '../../sim/index.ts';

interface Repeatable {
  /** The loop compares its count with this after each attempt. */
  repeats?: number | { valueOf(): number };
  fails?: boolean;
}

/** Call it as the test is about to start. `check` throws if an attempt has failed. */
export function repeatOnDemand(
  setUp: SetUp,
  runner: Record<string, AnyFunction>,
  test: Repeatable,
  check: () => void,
): void {
  if (test.repeats || test.fails) return;
  const onBeforeTryTask = runner.onBeforeTryTask?.bind(runner) as AnyFunction | undefined;
  let open = (): void => {};
  let gate: Promise<void> | undefined;
  let finish: (() => void) | undefined;
  let hasTried = false;
  let isOver = false;
  const valueOf = (): number => {
    if (!hasTried) return 0;
    hasTried = false;
    finish!();
    gate = new Promise((resolve) => (open = resolve));
    return isOver ? -1 : Infinity;
  };
  test.repeats = { valueOf };
  runner.onBeforeTryTask = async (...args: unknown[]): Promise<unknown> => {
    await gate;
    hasTried = true;
    return onBeforeTryTask?.(...args);
  };
  const attempt = (isLast: boolean): Promise<void> => {
    isOver = isLast;
    open();
    return new Promise<void>((resolve) => (finish = resolve)).then(check);
  };
  // Its runner, which each fresh start evaluates, weighs as much as any hooks.
  void setUp.keep(attempt, true);
}
