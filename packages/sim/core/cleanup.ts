import type { Run } from '../../engine/index.ts';

const cleanupsOf = (): (() => void)[] => [];

/** Undoes something once the run is over, however it ended, so that it cannot reach the next run. */
export function afterRun(run: Run, cleanup: () => void): void {
  run.local(cleanupsOf).push(cleanup);
}

export function cleanUp(run: Run): void {
  const cleanups = run.existing(cleanupsOf);
  while (cleanups?.length) cleanups.pop()!();
}
