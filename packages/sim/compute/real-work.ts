import { Kind, type Run } from '../../engine/index.ts';
import { inThisContext } from '../core/async-context.ts';
import { outsideRun } from '../core/patch.ts';

const createWork = (): Promise<unknown>[] => [];

/** The real work that a run has started. The driver takes no further step until it is done. */
export function realWorkOf(run: Run): Promise<unknown>[] | undefined {
  return run.existing(createWork);
}

/**
 * Has Node compute something that depends only on its arguments, such as a hash, on its own threads.
 * The test hears of the result at an event, so how long that really takes makes no difference.
 */
export function compute(
  run: Run,
  label: string,
  start: (done: (...results: unknown[]) => void) => void,
  report: (...results: never[]) => void,
): void {
  let results: unknown[];
  let finish!: () => void;
  const finished = new Promise<void>((resolve) => (finish = resolve));
  outsideRun(() => start((...given) => ((results = given), finish())));
  run.local(createWork).push(finished);
  run.suspended = true;
  run.addCall(
    Kind.Io,
    label,
    inThisContext(() => report(...(results as never[]))),
    null,
  );
}

export function computePromise(run: Run, label: string, start: () => Promise<unknown>): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const begin = (done: (...results: unknown[]) => void): void =>
      void start().then(
        (value) => done(resolve, value),
        (error) => done(reject, error),
      );
    compute(run, label, begin, (settle: (outcome: unknown) => void, outcome: unknown) => settle(outcome));
  });
}
