import { posix } from 'node:path';
import { type Attempt, encodeToken, hashText, type Schedule, type Token } from '../engine/index.ts';
import type { RunnableTest } from './runnable-test.ts';

export type TestName = Pick<RunnableTest, 'title' | 'file'>;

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
