// Every run sees the project at the same place, so that no result depends on where it was checked out.
import { posix } from 'node:path';

export const HOME_FOLDER = '/home/heddle';
export const PROJECT_FOLDER = `${HOME_FOLDER}/work/project`;

/** What lies this many folders above the project keeps its place beside it. The rest is under `/outside`. */
const MAX_UPS = 3;
const ANCESTRY = PROJECT_FOLDER.split('/').reverse();

/** Takes a path from the project's folder, with forward slashes. */
export function virtualPathOf(projectPath: string): string {
  const names = projectPath.split('/');
  const ups = names.findLastIndex((name) => name === '..') + 1;
  const fits = ups === 0 || (ups <= MAX_UPS && names[ups] !== ANCESTRY[ups - 1]);
  return fits ? posix.resolve(PROJECT_FOLDER, projectPath) : posix.resolve(`/outside/${ups}`, ...names.slice(ups));
}

export function projectPathOf(virtualPath: string): string {
  const [, ups, rest = ''] = /^\/outside\/(\d{1,3})(?:\/(.*))?$/s.exec(virtualPath) ?? [];
  return ups === undefined ? posix.relative(PROJECT_FOLDER, virtualPath) : '../'.repeat(Number(ups)) + rest;
}

export function isLibraryPath(path: string): boolean {
  return /(^|[\\/])node_modules[\\/]/.test(path);
}

/** `cart.test.ts` gives `cart.twice.test.ts`, which the same patterns match. */
export function readyTestPathOf(testFile: string): string {
  return testFile.replace(/(?=([.\-_](test|spec|e2e-spec))?\.\w+$)/, '.twice');
}
