import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { HeddleError } from '../protocol/error.ts';

const EXTENSIONS = '{js,mjs,cjs,ts,mts,cts,jsx,tsx}';

/** The names that `node --test` and Vitest take for tests. */
const TEST_PATTERNS = ['*{.test,.spec,-test,_test}', 'test-*', 'test'].map((name) => `**/${name}.${EXTENSIONS}`);
const IGNORED = ['**/node_modules/**', '**/*.d.{ts,mts,cts}'];

export async function expandGlobs(patterns: string[], cwd: string, { all = false } = {}): Promise<string[]> {
  const { glob } = await import('tinyglobby');
  return glob(patterns, { cwd, absolute: true, dot: all, ignore: all ? [] : IGNORED });
}

async function filesOf(path: string, root: string): Promise<string[]> {
  const absolute = resolve(root, path);
  const stats = statSync(absolute, { throwIfNoEntry: false });
  if (stats?.isFile()) return [absolute];
  if (stats === undefined) {
    const matches = await expandGlobs([path], root);
    if (matches.length > 0) return matches;
    throw new HeddleError(`There is no file or folder ${path}, and no file matches it as a pattern. Check the path.`);
  }
  const named = await expandGlobs(TEST_PATTERNS, absolute);
  if (named.length > 0) return named;
  // In a folder that is named for them, tests often have plain names.
  const inTestFolder = /[\\/](tests?|__tests__)$/.test(absolute) ? '' : '**/{test,tests,__tests__}/';
  const plain = await expandGlobs([`${inTestFolder}*.${EXTENSIONS}`], absolute);
  if (plain.length > 0) return plain;
  throw new HeddleError(
    `There are no test files in ${path}. Name them like *.test.ts or *.spec.js, or give their paths.`,
  );
}

/** The absolute paths of the test files that files, folders and globs stand for, in a fixed order. */
export async function findTestFiles(paths: string[], root: string): Promise<string[]> {
  const found = await Promise.all(paths.map((path) => filesOf(path, root)));
  return [...new Set(found.flat().map((path) => resolve(path)))].sort();
}
