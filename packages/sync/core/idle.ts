import { current } from '../../engine/index.ts';

const checks = new Set<() => void>();
let listening = false;

function runChecks(): void {
  for (const check of [...checks]) {
    checks.delete(check);
    check();
  }
}

/**
 * Calls `check` if the program comes to have nothing left to do, unless the function that this gives is
 * called first. In a run, `check` gives true if it has made something ready.
 */
export function whenIdle(check: (stuck: boolean) => boolean): () => void {
  let wanted = true;
  const guarded = (stuck = true): boolean => wanted && check(stuck);
  if (current.run !== null) current.run.beforeStop(guarded);
  else {
    if (!listening) process.prependListener('beforeExit', runChecks);
    listening = true;
    checks.add(guarded);
  }
  return () => {
    wanted = false;
    checks.delete(guarded);
  };
}
