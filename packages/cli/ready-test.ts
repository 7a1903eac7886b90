import { writeFileSync } from 'node:fs';
import { codeOf, HeddleError, messageOf } from '../protocol/error.ts';
import type { Failure } from '../protocol/index.ts';
import { readyTestPathOf } from '../protocol/paths.ts';

/** Saves a failure's ready test beside the one that it is made from, and says so. */
export function writeReadyTest(failure: Failure | undefined, testFile: string): string {
  const code = failure?.twice?.test?.code;
  if (code === undefined)
    throw new HeddleError('This replay has no test to write. Only a failure under --twice offers one, in its report.');
  // The failure names the same path, but comes from a process that has run the project's code.
  const path = readyTestPathOf(testFile);
  try {
    writeFileSync(path, code, { flag: 'wx' });
  } catch (error) {
    const why = codeOf(error) === 'EEXIST' ? 'It exists already, so move it first.' : messageOf(error);
    throw new HeddleError(`Cannot write ${path}. ${why}`);
  }
  return `Wrote ${path}.`;
}
