import type { Hold } from './hold.ts';
import { whenIdle } from './idle.ts';
import type { Operation } from './operation.ts';

/**
 * Makes a task that waits for its own lock fail with a clear error. That cannot be told at the call:
 * `Promise.all([f(), f()])` has one task wait for itself, rightly. So it is told once nothing else can run.
 */
export function failIfStuckOn(hold: Hold, operation: Operation, what: string): void {
  const error = new Error(
    `This task waits for a ${what} that it holds itself, so it would wait for ever. Unlock it first, or use a ReentrantMutex.`,
  );
  const forget = whenIdle((stuck) => {
    if (!stuck || !hold.active) return false;
    forget();
    operation.effect = () => {
      throw error;
    };
    operation.moveTo(null);
    return true;
  });
  const { cleanUp } = operation;
  operation.cleanUp = () => {
    forget();
    cleanUp?.();
  };
}
