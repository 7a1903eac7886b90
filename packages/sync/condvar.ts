import { newResourceId, current, Touch } from '../engine/index.ts';
import { anyOf, Operation, touch } from './core/operation.ts';
import { WaitQueue } from './core/wait-queue.ts';
import { checkPatience, type Interruption, type Patience, type WaitOptions, watch } from './core/wait.ts';
import { PoisonError } from './errors.ts';
import { type Guard, holdOf } from './guard.ts';
import { MutexState, type Named } from './mutex.ts';

interface Waiter {
  operation: Operation;
  wake: (why?: Interruption) => void;
}

export interface WaitResult {
  timedOut: boolean;
}

const NEVER = (): boolean => false;

/**
 * Lets tasks wait for a change under a mutex. A notification goes to those who wait at that moment and is
 * not kept, and a wait may also end for no reason, so wait in a loop or with `waitWhile`.
 *
 * | waiter              | notifier, without the mutex |                        |
 * |---------------------|-----------------------------|------------------------|
 * | `await flag.load()` |                             | false, so it will wait |
 * |                     | `await flag.store(true)`    |                        |
 * |                     | `notifyOne()`               | nobody waits: lost     |
 * | `await cv.wait(g)`  |                             | waits for ever         |
 */
export class Condvar {
  /** @internal */
  readonly resourceId = newResourceId();
  readonly name: string | undefined;
  readonly #asleep = new WaitQueue(NEVER);
  #waiters: Waiter[] = [];
  #mutex: MutexState<unknown> | undefined;
  /** Until the mutex is known: what each notifier had just used. */
  readonly #notifiedAfter = new Set<unknown>();

  constructor(options?: Named) {
    this.name = options?.name;
  }

  /** Unlocks, waits, and locks again. The guard is held again however the call ends, also if it is aborted. */
  wait(guard: Guard<unknown>, options?: WaitOptions): Promise<void> {
    return this.#wait(guard, options, () => {});
  }

  async waitWhile<T>(guard: Guard<T>, condition: (value: T) => boolean, options?: WaitOptions): Promise<void> {
    while (condition(guard.value)) await this.wait(guard, options);
  }

  waitTimeout(guard: Guard<unknown>, timeoutMs: number, options?: WaitOptions): Promise<WaitResult> {
    return this.#wait(guard, { ...options, timeoutMs }, (why) => ({ timedOut: why === 'timed out' }));
  }

  /** It has timed out only if the condition still holds. */
  async waitTimeoutWhile<T>(
    guard: Guard<T>,
    timeoutMs: number,
    condition: (value: T) => boolean,
    options?: WaitOptions,
  ): Promise<WaitResult> {
    const endMs = performance.now() + timeoutMs;
    for (let leftMs = timeoutMs; condition(guard.value); leftMs = Math.max(0, endMs - performance.now())) {
      if ((await this.waitTimeout(guard, leftMs, options)).timedOut) return { timedOut: condition(guard.value) };
    }
    return { timedOut: false };
  }

  /** Wakes any one of the waiters. */
  notifyOne(): void {
    this.#announce();
    const waiters = this.#waiters;
    const nameOf = (place: number): string => `notifyOne wakes ${waiters[place]!.operation.event!.task.displayName}`;
    waiters[anyOf(waiters.length, nameOf)]?.wake();
  }

  notifyAll(): void {
    this.#announce();
    for (const waiter of [...this.#waiters]) waiter.wake();
  }

  /** While the notifier has the mutex, nobody can begin to wait, so the moment of its call does not matter. */
  #announce(): void {
    const { run } = current;
    if (run === null) return;
    const mutex = this.#mutex;
    if (mutex === undefined) this.#notifiedAfter.add(run.event?.resource);
    const locked = mutex !== undefined && (mutex.hold?.task === run.task || run.event?.resource === mutex.resourceId);
    touch(this, locked || mutex === undefined ? Touch.Release : Touch.Signal);
  }

  #bind(lock: unknown): MutexState<unknown> {
    if (!(lock instanceof MutexState))
      throw new TypeError('A Condvar waits with the guard of a Mutex, and this guard is of another lock.');
    if (this.#mutex === undefined && [...this.#notifiedAfter].some((used) => used !== lock.resourceId))
      touch(this, Touch.Probe);
    if ((this.#mutex ??= lock) !== lock)
      throw new Error('This Condvar is used with two mutexes. Give each Mutex a Condvar of its own.');
    return lock;
  }

  #wait<T>(guard: Guard<unknown>, patience: Patience = {}, result: (why: Interruption | undefined) => T): Promise<T> {
    let hold, mutex;
    try {
      hold = holdOf(guard);
      mutex = this.#bind(hold.lock);
      checkPatience(patience);
    } catch (error) {
      return Promise.reject(error as Error);
    }
    let reason: Interruption | undefined;
    const relock = (): T => {
      mutex.seize(hold);
      if (mutex.poisoned) throw new PoisonError('Mutex', guard, true);
      if (reason === 'aborted') throw patience.signal!.reason;
      return result(reason);
    };
    const operation = new Operation('wait', mutex, relock, undefined).start(this.#asleep);
    if (operation.event !== null) operation.event.detail = this.name ?? mutex.name;
    const wake = (why?: Interruption): void => {
      reason = why;
      unwatch();
      touch(this, Touch.Release);
      this.#waiters.splice(this.#waiters.indexOf(waiter), 1);
      operation.moveTo(mutex.queue);
    };
    const waiter = { operation, wake };
    const unwatch = watch(operation, { signal: patience.signal, timeoutMs: patience.timeoutMs, spurious: true }, wake);
    this.#waiters.push(waiter);
    touch(this, current.run?.event?.resource === mutex.resourceId ? Touch.Release : Touch.Signal);
    hold.release();
    return operation.promise;
  }
}
