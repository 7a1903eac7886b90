import { posix } from 'node:path';
import { type Attempt, encodeToken, hashText, type Limits, type Schedule, type Token } from '../engine/index.ts';
import type { SearchOptions } from '../protocol/index.ts';
import type { RunnableTest } from './runnable-test.ts';

export type TestName = Pick<RunnableTest, 'title' | 'file'>;

export function limitsOf(options: SearchOptions): Limits {
  const { maxSteps, maxLatencyMs, maxStallMs, maxSpuriousWakeups, faults, races } = options;
  return { maxSteps, maxLatencyMs, maxStallMs, maxSpuriousWakeups, faults, races };
}

/** The file goes by its name alone, so that a token replays from any folder. */
export function identityOf({ title, file }: TestName): Pick<Token, 'test' | 'file'> {
  return { test: hashText(title) >>> 4, file: hashText(posix.basename(file)) >>> 18 };
}

export function signatureHash(signature: string): number {
  return hashText(signature) >>> 11;
}

export function tokenFor(test: TestName, schedule: Schedule, { signature, steps }: Attempt): string {
  return encodeToken({
    ...schedule,
    ...identityOf(test),
    signature: signatureHash(signature!),
    steps: steps.length,
    fingerprint: steps.at(-1)?.fingerprint ?? 0,
  });
}
