// What Node does between two callbacks.
import { HeddleError } from '../../protocol/error.ts';

interface NodeInternals {
  /** Runs ticks and microtasks and reports unhandled rejections, as Node does between two callbacks. */
  _tickCallback: () => void;
  /** Reports an uncaught error, and unwinds the stack of async contexts that it left behind. */
  _fatalException: (error: unknown, fromPromise: boolean) => boolean;
}

export const { _tickCallback: runQueues, _fatalException: reportUncaught } = process as unknown as NodeInternals;

export function requireQueues(): void {
  if (typeof runQueues !== 'function' || typeof reportUncaught !== 'function')
    throw new HeddleError('Heddle cannot drive this runtime. Use Node.js 20, 22 or 24.');
}

export function drain(): void {
  for (;;) {
    try {
      return runQueues();
    } catch (error) {
      reportUncaught(error, false);
    }
  }
}

/** Does something, and then all that Node does before its next callback. */
export function settle(action: () => void): void {
  try {
    action();
  } catch (error) {
    reportUncaught(error, false);
  }
  drain();
}
