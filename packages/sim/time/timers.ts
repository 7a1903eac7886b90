import { promisify } from 'node:util';
import { current, type Event, Kind, type Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { inThisContext } from '../core/async-context.ts';
import { invalidArgument } from '../core/errors.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';

const MAX_DELAY_MS = 2 ** 31 - 1;

/** What timers and immediates have in common. One from an earlier run does nothing. */
abstract class Handle {
  /** Node's own modules and some libraries read this. */
  _destroyed = false;
  protected readonly callback: AnyFunction;
  // Private to the language, so that printing or comparing a timer does not walk the whole run.
  readonly #run: Run;
  #event: Event | null = null;
  #referenced = true;

  constructor(
    run: Run,
    callback: unknown,
    protected readonly args: unknown[],
  ) {
    if (typeof callback !== 'function') throw invalidArgument('callback', 'function', callback);
    this.#run = run;
    this.callback = inThisContext(callback as AnyFunction);
  }

  protected get run(): Run | null {
    return this.#run === current.run ? this.#run : null;
  }

  /** Replaces the pending event. */
  protected await(event: Event | null): void {
    if (this.#event !== null) this.#run.loop.cancel(this.#event);
    this.#event = event;
    if (event !== null && !this.#referenced) this.#run.loop.setKeepsAlive(event, false);
  }

  #reference(referenced: boolean): this {
    this.#referenced = referenced;
    if (this.#event !== null) this.run?.loop.setKeepsAlive(this.#event, referenced);
    return this;
  }

  ref(): this {
    return this.#reference(true);
  }

  unref(): this {
    return this.#reference(false);
  }

  hasRef(): boolean {
    return this.#referenced;
  }

  close(): this {
    this._destroyed = true;
    if (this.run !== null) this.await(null);
    return this;
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

export const LONG_WAIT_MS = 60_000;

const longWaitsOf = (): { hasBegun: boolean; listeners: (() => unknown)[] } => ({ hasBegun: false, listeners: [] });

/** The listener hears of the first timer that takes the clock a minute past the start of the run. */
export function onLongWait(run: Run, listener: () => unknown): void {
  const { hasBegun, listeners } = run.local(longWaitsOf);
  if (hasBegun) listener();
  else listeners.push(listener);
}

function beginLongWait(run: Run): void {
  const waits = run.local(longWaitsOf);
  waits.hasBegun = true;
  for (const listener of waits.listeners.splice(0)) listener();
}

const numberedTimers = (): Timeout[] => [];

export class Timeout extends Handle {
  readonly _idleTimeout: number;
  #cleared = false;
  #id = 0;

  constructor(
    run: Run,
    private readonly label: string,
    callback: unknown,
    delay: unknown,
    args: unknown[] = [],
    private readonly repeats = false,
  ) {
    super(run, callback, args);
    const delayMs = Number(delay);
    this._idleTimeout = delayMs >= 1 && delayMs <= MAX_DELAY_MS ? Math.trunc(delayMs) : 1;
    this.refresh();
  }

  private static fire(this: void, event: Event): void {
    const timer = event.data as Timeout;
    timer._destroyed = !timer.repeats;
    try {
      timer.callback(...timer.args);
    } finally {
      if (timer.repeats) timer.refresh();
    }
  }

  refresh(): this {
    const { run } = this;
    if (run === null || this.#cleared) return this;
    this._destroyed = false;
    this.await(null);
    const event = run.addTimer(this.label, this._idleTimeout, Timeout.fire, this);
    event.detail = `${this._idleTimeout} ms`;
    this.await(event);
    if ((event.alarm?.key ?? 0) >= LONG_WAIT_MS) beginLongWait(run);
    return this;
  }

  override close(): this {
    this.#cleared = true;
    return super.close();
  }

  [Symbol.toPrimitive](): number {
    this.#id ||= this.run?.local(numberedTimers).push(this) ?? 0;
    return this.#id;
  }
}

export class Immediate extends Handle {
  constructor(run: Run, callback: unknown, args: unknown[] = [], label = 'setImmediate') {
    super(run, callback, args);
    this.await(run.add(Kind.Immediate, label, Immediate.fire, this));
  }

  private static fire(this: void, event: Event): void {
    const immediate = event.data as Immediate;
    immediate._destroyed = true;
    immediate.callback(...immediate.args);
  }
}

export function simulateTimers(patches: Patches): void {
  const timers = builtin<typeof import('node:timers')>('timers');
  const promises = builtin<typeof import('node:timers/promises')>('timers/promises');
  patches.simulateAll(timers, {
    setTimeout: (run, callback, delay, ...args: unknown[]) => new Timeout(run, 'setTimeout', callback, delay, args),
    setInterval: (run, callback, delay, ...args: unknown[]) =>
      new Timeout(run, 'setInterval', callback, delay, args, true),
    setImmediate: (run, callback, ...args: unknown[]) => new Immediate(run, callback, args),
  });
  for (const key of ['setTimeout', 'setImmediate'] as const) {
    Object.defineProperty(timers[key], promisify.custom, { configurable: true, get: () => promises[key] });
  }
  for (const key of ['clearTimeout', 'clearInterval', 'clearImmediate'] as const) {
    const real = timers[key] as (handle: unknown) => void;
    const type = key === 'clearImmediate' ? Immediate : Timeout;
    patches.set(timers, key, (handle: unknown): void => {
      const isNumber = typeof handle === 'number' || typeof handle === 'string';
      const found = isNumber && current.run ? current.run.local(numberedTimers)[Number(handle) - 1] : handle;
      if (found instanceof type) found.close();
      else if (!(found instanceof Handle)) real(found);
    });
  }
  for (const key of ['Timeout', 'Interval', 'Immediate'] as const) {
    patches.set(globalThis, `set${key}`, timers[`set${key}`]);
    patches.set(globalThis, `clear${key}`, timers[`clear${key}`]);
  }
  patches.simulate(AbortSignal, 'timeout', (run, delay: unknown) => {
    if (typeof delay !== 'number') throw invalidArgument('delay', 'number', delay);
    const controller = new AbortController();
    const abort = (): void =>
      controller.abort(new DOMException('The operation was aborted due to timeout', 'TimeoutError'));
    new Timeout(run, 'AbortSignal.timeout', abort, delay).unref();
    return controller.signal;
  });
}
