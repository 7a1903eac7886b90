import type { Run } from '../../engine/index.ts';

/** Under `--faults`, lets the scheduler make a call fail with one of these codes. */
export function faultIn(run: Run, call: string, codes: readonly string[]): string | undefined {
  if (!run.limits.faults || codes.length === 0) return undefined;
  const code = codes[run.choose(codes.length + 1, true) - 1];
  if (code !== undefined) run.observer?.chose(`${call} fails with ${code}`);
  return code;
}

/** The same for a fault that has no code. */
export function suffers(run: Run, fault: string): boolean {
  const isHit = run.limits.faults && run.choose(2, true) === 1;
  if (isHit) run.observer?.chose(fault);
  return isHit;
}
