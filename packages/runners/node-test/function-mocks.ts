// Node's own mocks are built in, so they are wrapped from outside.
import type { mock, MockFunctionContext } from 'node:test';
import { current } from '../../engine/index.ts';
import { type AnyFunction, mocked, oneOff } from '../../sim/index.ts';

function watched(original: AnyFunction): AnyFunction {
  const context = Reflect.get(original, 'mock') as MockFunctionContext<AnyFunction>;
  const oneOffCalls = new Set<number>();
  if (current.run?.limits.doubled) {
    const once = context.mockImplementationOnce.bind(context);
    context.mockImplementationOnce = (implementation, onCall) => {
      once(implementation, onCall);
      oneOffCalls.add(onCall ?? context.callCount());
    };
  }
  return new Proxy(original, {
    apply(target, self, args): unknown {
      if (oneOffCalls.size > 0 && oneOffCalls.has(context.callCount())) oneOff(true);
      return mocked(Reflect.apply(target, self, args) as unknown);
    },
  });
}

export function watchMocks(tracker: typeof mock): void {
  const [makeFunction, makeMethod] = [
    tracker.fn.bind(tracker) as AnyFunction,
    tracker.method.bind(tracker) as AnyFunction,
  ];
  const fn = (...args: unknown[]): AnyFunction => watched(makeFunction(...args) as AnyFunction);
  function method(object: object, name: PropertyKey, ...rest: unknown[]): AnyFunction {
    const made = makeMethod(object, name, ...rest) as AnyFunction;
    if (Object.getOwnPropertyDescriptor(object, name)?.value !== made) return made;
    const value = watched(made);
    return Reflect.defineProperty(object, name, { value }) ? value : made;
  }
  Object.defineProperties(tracker, { fn: { value: fn, writable: true }, method: { value: method, writable: true } });
}
