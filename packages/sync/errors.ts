/** Something failed while it held this lock or ran this `Once`, so the data may be half changed. */
export class PoisonError<Guard = unknown> extends Error {
  override name = 'PoisonError';
  readonly #guard: (Guard & Disposable) | undefined;
  #keepsLock: boolean;

  /** @internal */
  constructor(what: string, guard?: Guard & Disposable, keepsLock = false) {
    super(`The ${what} is poisoned: a task failed while it was using it.`);
    this.#guard = guard;
    this.#keepsLock = keepsLock;
  }

  /**
   * Rust drops the guard along with an error that nobody opens. Here it goes once the error has been handled.
   * @internal
   */
  static delivered(error: PoisonError): PoisonError {
    queueMicrotask(() => process.nextTick(() => error.#keepsLock || error.#guard?.[Symbol.dispose]()));
    return error;
  }

  /**
   * The lock, held all the same; unlock it as any other guard. Take it as you catch the error: if you do
   * not, the lock is let go. An error from a `Once` has none.
   */
  get guard(): Guard {
    this.#keepsLock = true;
    return this.#guard as Guard;
  }
}

/** The other side of a channel is gone. */
export class DisconnectedError extends Error {
  override name = 'DisconnectedError';
  /** In a `select`, the place of the case whose channel it is. */
  index?: number;
}

export class TimeoutError extends Error {
  override name = 'TimeoutError';
}

/** The semaphore has been closed. */
export class ClosedError extends Error {
  override name = 'ClosedError';
}

export function requireCount(what: string, value: number, min = 0): void {
  if (!Number.isSafeInteger(value) || value < min)
    throw new RangeError(`${what} must be a whole number of ${min} or more, not ${String(value)}.`);
}

/** The longest that a timer of Node can run. */
const MAX_DURATION_MS = 2 ** 31 - 1;

export function requireDuration(durationMs: number): void {
  if (typeof durationMs !== 'number' || !(durationMs >= 0 && durationMs <= MAX_DURATION_MS)) {
    throw new RangeError(`A duration must be from 0 to ${MAX_DURATION_MS} milliseconds, not ${String(durationMs)}.`);
  }
}
