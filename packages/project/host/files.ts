import { realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { globSync } from 'tinyglobby';

export const isFolder = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === true;

/** Sorted, absolute and with links followed. */
export function filesMatching(patterns: string[], cwd: string, ignore: string[] = []): string[] {
  const options = {
    cwd,
    absolute: true,
    expandDirectories: false,
    ignore: ['**/node_modules/**', '**/*.d.{ts,mts,cts}', ...ignore],
  };
  return globSync(patterns, options)
    .sort()
    .map((path) => realpathSync(path));
}

/** What a runner's arguments stand for: files, patterns, and folders, in which `inFolder` gives the patterns. */
export function filesOfArguments(
  args: string[],
  cwd: string,
  inFolder: (folder: string) => string[],
  endings = [''],
): string[] {
  const files = args.flatMap((given) => {
    const path = resolve(cwd, given);
    if (isFolder(path)) return filesMatching(inFolder(path), path);
    const file = endings.map((ending) => path + ending).find((each) => statSync(each, { throwIfNoEntry: false }));
    return file === undefined ? filesMatching([given], cwd) : [realpathSync(file)];
  });
  return [...new Set(files)];
}
