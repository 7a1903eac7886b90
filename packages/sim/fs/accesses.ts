// What a system call does to which file, in the words that explain a failure.
import { constants } from 'node:fs';
import { posix } from 'node:path';
import type { Access, Use } from '../../engine/index.ts';
import type { Descriptors } from './descriptors.ts';
import type { Syscall } from './procedure.ts';
import type { Volume } from './volume.ts';

const USES: [RegExp, path: Use, dest?: Use][] = [
  [/^(read|readlink|scandir|opendir|readdir)$/, 'read'],
  [/^(access|[lf]?stat|realpath)$/, 'look'],
  [/^mkd(ir|temp)$/, 'create'],
  [/^(unlink|rmdir)$/, 'delete'],
  [/^ftruncate$/, 'truncate'],
  [/^write$/, 'replace'],
  [/^rename$/, 'delete', 'replace'],
  [/^copyfile$/, 'read', 'replace'],
  [/^(sym)?link$/, 'look', 'create'],
  [/^[lf]?(chmod|chown|utime)$/, 'change'],
];

/** To open a file for reading settles which file is read, whatever takes its name later. */
export function useOfOpening(flags: number): Use {
  if (flags & constants.O_CREAT && flags & constants.O_EXCL) return 'create';
  if (flags & constants.O_TRUNC) return 'truncate';
  return flags & constants.O_CREAT ? 'change' : flags & constants.O_WRONLY ? 'look' : 'read';
}

/** The names of its files, as in `a.tmp to a.json`. */
export function filesOf({ path, dest, fd }: Syscall, files: Descriptors): string {
  const names = [path ?? files.pathOf(fd!) ?? `descriptor ${fd}`, ...(dest === undefined ? [] : [dest])];
  return names.map((name) => posix.basename(name)).join(' to ');
}

function isMissing(volume: Volume, path: string): boolean {
  try {
    return volume.locate(path, true).inode === undefined;
  } catch {
    return true;
  }
}

/** Call it before the system call is made, which may close its descriptor. */
export function accessesOf(syscall: Syscall, volume: Volume, files: Descriptors): Access[] {
  const { name, fd, dest } = syscall;
  const path = syscall.path ?? files.pathOf(fd!);
  const [, usual, useOfDest] = USES.find(([pattern]) => pattern.test(name)) ?? [];
  const isNew = syscall.use !== undefined && /^(truncate|change)$/.test(syscall.use) && isMissing(volume, path!);
  const use =
    (isNew ? 'create' : syscall.use) ??
    (name === 'write' && path !== undefined && files.get(fd!).appends ? 'change' : usual);
  const onFile = (file: string | undefined, how: Use | undefined): Access[] =>
    file && how ? [{ kind: 'file', id: posix.resolve(file), name: posix.basename(file), use: how }] : [];
  const accesses = [...onFile(dest, useOfDest), ...onFile(path, use)];
  if (fd === undefined || (name !== 'close' && path !== undefined)) return accesses;
  return [{ kind: 'descriptor', id: String(fd), name: filesOf(syscall, files), use: path ? 'close' : 'send' }];
}
