import * as fs from 'node:fs';
import { posix } from 'node:path';
import { HOME_FOLDER, PROJECT_FOLDER, TEMP_FOLDER } from '../core/folders.ts';

// Put aside before they are simulated.
const { lstatSync, readdirSync, readFileSync, readlinkSync } = fs;

export type StartingFile =
  { type: 'folder' } | { type: 'file'; bytes: () => Buffer } | { type: 'link'; target: string };

/** What the file system holds when a run starts. It is read as paths are used, and never written. */
export interface StartingFiles {
  readonly cwd: string;
  find(path: string): StartingFile | undefined;
  list(folder: string): string[];
}

/** The files of a bundle, by their paths in the project. */
export function startingFilesOf(files: Map<string, () => Buffer>): StartingFiles {
  const known = new Map<string, StartingFile>();
  const lists = new Map<string, Set<string>>();
  function add(path: string, file: StartingFile): void {
    if (known.has(path) || path === '/') return;
    known.set(path, file);
    const folder = posix.dirname(path);
    lists.set(folder, (lists.get(folder) ?? new Set<string>()).add(posix.basename(path)));
    add(folder, { type: 'folder' });
  }
  for (const folder of [PROJECT_FOLDER, HOME_FOLDER, TEMP_FOLDER, '/dev']) add(folder, { type: 'folder' });
  for (const [path, read] of files) {
    let bytes: Buffer | undefined;
    add(posix.resolve(PROJECT_FOLDER, path), { type: 'file', bytes: () => (bytes ??= read()) });
  }
  return { cwd: PROJECT_FOLDER, find: (path) => known.get(path), list: (folder) => [...(lists.get(folder) ?? [])] };
}

/** The real disk, for code that Node has loaded from it. */
export function startingFilesOnDisk(outside: <T>(read: () => T) => T): StartingFiles {
  function attempt<T>(read: () => T): T | undefined {
    try {
      return outside(read);
    } catch {
      return undefined;
    }
  }
  return {
    cwd: outside(() => process.cwd()),
    find(path) {
      const stats = attempt(() => lstatSync(path));
      if (stats?.isSymbolicLink()) return { type: 'link', target: outside(() => readlinkSync(path)) };
      if (stats?.isFile()) return { type: 'file', bytes: () => attempt(() => readFileSync(path)) ?? Buffer.alloc(0) };
      return stats?.isDirectory() ? { type: 'folder' } : undefined;
    },
    list: (folder) => attempt(() => readdirSync(folder)) ?? [],
  };
}
