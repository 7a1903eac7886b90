import type { TimerOptions } from 'node:timers';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { abortError } from '../core/errors.ts';
import type { Patches } from '../core/patch.ts';
import { Immediate, Timeout } from './timers.ts';

function settled<T>(
  start: (done: () => void) => Timeout | Immediate,
  value: T,
  options: TimerOptions = {},
): Promise<T> {
  const { signal, ref = true } = options;
  if (signal?.aborted) return Promise.reject(abortError(signal));
  let onAbort!: () => void;
  const promise = new Promise<T>((resolve, reject) => {
    const handle = start(() => resolve(value));
    if (!ref) handle.unref();
    onAbort = () => {
      handle.close();
      reject(abortError(signal!));
    };
    signal?.addEventListener('abort', onAbort, { once: true });
  });
  return signal ? promise.finally(() => signal.removeEventListener('abort', onAbort)) : promise;
}

function sleep(run: Run, delay: unknown, value?: unknown, options?: TimerOptions): Promise<unknown> {
  return settled((done) => new Timeout(run, 'setTimeout', done, delay), value, options);
}

function nextTurn(run: Run, value?: unknown, options?: TimerOptions): Promise<unknown> {
  return settled((done) => new Immediate(run, done), value, options);
}

async function* ticks(run: Run, delay: unknown, value?: unknown, options: TimerOptions = {}): AsyncGenerator<unknown> {
  const { signal, ref = true } = options;
  if (signal?.aborted) throw abortError(signal);
  let owed = 0;
  let wake = (): void => {};
  const tick = (): void => {
    owed++;
    wake();
  };
  const interval = new Timeout(run, 'setInterval', tick, delay, [], true);
  if (!ref) interval.unref();
  const onAbort = (): void => {
    interval.close();
    wake();
  };
  signal?.addEventListener('abort', onAbort, { once: true });
  try {
    while (!signal?.aborted) {
      if (owed === 0) await new Promise<void>((resolve) => (wake = resolve));
      for (; owed > 0; owed--) yield value;
    }
    throw abortError(signal);
  } finally {
    interval.close();
    signal?.removeEventListener('abort', onAbort);
  }
}

export function simulateTimerPromises(patches: Patches): void {
  const promises = builtin<typeof import('node:timers/promises')>('timers/promises');
  patches.simulateAll(promises, { setTimeout: sleep, setImmediate: nextTurn, setInterval: ticks });
  patches.simulateAll(promises.scheduler, {
    wait: (run, delay, options?: TimerOptions) => sleep(run, delay, undefined, options),
    yield: (run) => nextTurn(run),
  });
}
