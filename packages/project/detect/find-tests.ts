import { realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { HeddleError } from '../../protocol/error.ts';

const EXTENSIONS = '{js,mjs,cjs,ts,mts,cts,jsx,tsx}';

/** The names that `node --test` and Vitest take for tests. */
const TEST_PATTERNS = ['*{.test,.spec,-test,_test}', 'test-*', 'test'].map((name) => `**/${name}.${EXTENSIONS}`);
const IGNORED = ['**/node_modules/**', '**/*.d.{ts,mts,cts}'];

export async function expandGlobs(patterns: string[], cwd: string, { all = false } = {}): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  return glob(patterns, { cwd, absolute: true, dot: all, ignore: all ? [] : IGNORED });
}

/** The files in a folder that are named as tests are. */
async function testFilesIn(folder: string): Promise<string[]> {
  const named = await expandGlobs(TEST_PATTERNS, folder);
  if (named.length > 0) return named;
  // In a folder that is named for them, tests often have plain names.
  const inTestFolder = /[\\/](tests?|__tests__)$/.test(folder) ? '' : '**/{test,tests,__tests__}/';
  return expandGlobs([`${inTestFolder}*.${EXTENSIONS}`], folder);
}

/** What a path on the command line stands for, with links followed. */
export async function lookAt(
  path: string,
  root: string,
): Promise<{ files: string[]; folder?: string; isNamed?: true }> {
  const absolute = resolve(root, path);
  const stats = statSync(absolute, { throwIfNoEntry: false });
  const real = (paths: string[]): string[] => paths.map((each) => realpathSync(each));
  if (stats?.isFile()) return { files: real([absolute]), isNamed: true };
  if (stats !== undefined) return { files: real(await testFilesIn(absolute)), folder: realpathSync(absolute) };
  const matches = await expandGlobs([path], root);
  if (matches.length > 0) return { files: real(matches) };
  throw new HeddleError(`There is no file or folder ${path}, and no file matches it as a pattern. Check the path.`);
}
