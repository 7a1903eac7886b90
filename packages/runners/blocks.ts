// What Heddle refuses inside one `describe` stops the tests of that block, and no others.
import { current } from '../engine/index.ts';
import type { AnyFunction } from '../sim/index.ts';

/** Stands for the tests that a block would have declared after its refusal. */
export const REST_OF_BLOCK = '(the rest of this block)';

/** If the run has just been refused, lets it go on, and gives a function that refuses it again. */
export function takeBackRefusal(): (() => never) | undefined {
  const run = current.run!;
  if (run.ending?.kind !== 'refused') return undefined;
  const { error } = run.ending;
  run.ending = null;
  return () => {
    run.end('refused', error);
    throw error;
  };
}

/** Runs the body of a block. `onRefused` is called inside the block, and declares what refuses its tests. */
export function guardBlock(body: () => unknown, onRefused: (refuseAgain: () => never) => void): unknown {
  if (current.run!.ending !== null) return body();
  const settle = (thrown?: { error: unknown }): void => {
    const refuseAgain = takeBackRefusal();
    if (refuseAgain) onRefused(refuseAgain);
    else if (thrown) throw thrown.error;
  };
  let result: unknown;
  try {
    result = body();
  } catch (error) {
    return settle({ error });
  }
  if (result instanceof Promise)
    return result.then(
      () => settle(),
      (error: unknown) => settle({ error }),
    );
  settle();
  return result;
}

/** A runner's own `describe`, and all that can be chained onto it, with each body guarded. */
export function guardingBlocks<T>(describe: T, onRefused: (refuseAgain: () => never) => void): T {
  if (typeof describe !== 'function') return describe;
  const guard = (body: AnyFunction): AnyFunction =>
    new Proxy(body, { apply: (_body, self, args) => guardBlock(() => Reflect.apply(body, self, args), onRefused) });
  return new Proxy(describe, {
    get: (target, key): unknown =>
      key in Function.prototype ? Reflect.get(target, key) : guardingBlocks(Reflect.get(target, key), onRefused),
    apply(target, self, args: unknown[]): unknown {
      const guarded = args.map((each, place) =>
        place > 0 && typeof each === 'function' ? guard(each as AnyFunction) : each,
      );
      return guardingBlocks(Reflect.apply(target, self, guarded), onRefused);
    },
  });
}
