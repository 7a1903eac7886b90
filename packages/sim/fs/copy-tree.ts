import type { CopyOptions } from 'node:fs';
import { posix } from 'node:path';
import { nodeError } from '../core/system-error.ts';
import { pathOf } from './arguments.ts';
import { copyFile } from './contents.ts';
import { chmod, lstat, readlink, stat, utimes } from './metadata.ts';
import { mkdir, readdir, symlink, unlink } from './folder-entries.ts';
import { type Procedure, unless } from './procedure.ts';

/** Copies one entry. Of a folder it gives the names, which are still to be copied. */
function* copyEntry(from: string, to: string, options: CopyOptions): Procedure<string[]> {
  const { dereference, errorOnExist, force = true, preserveTimestamps, recursive, verbatimSymlinks } = options;
  const reject = (code: string, why: string): never => {
    throw nodeError(`ERR_FS_${code}`, `Cannot copy ${from} to ${to}: ${why}`);
  };
  const look = dereference ? stat : lstat;
  const [source, target] = [yield* look(from), yield* unless(['ENOENT'], look(to))];
  if (
    target?.ino === source.ino ||
    (source.isDirectory() && `${posix.resolve(to)}/`.startsWith(`${posix.resolve(from)}/`))
  ) {
    reject('CP_EINVAL', 'it would be copied onto or into itself');
  }
  if (target && target.isDirectory() !== source.isDirectory()) {
    reject(source.isDirectory() ? 'CP_DIR_TO_NON_DIR' : 'CP_NON_DIR_TO_DIR', 'only one of them is a directory');
  }
  if (source.isDirectory() && !recursive) reject('EISDIR', 'it is a directory, and "recursive" is not set');
  if (!target) yield* mkdir(source.isDirectory() ? to : posix.dirname(to), { recursive: true });
  if (source.isDirectory()) return (yield* readdir(from)) as string[];
  if (target && !force) return errorOnExist ? reject('CP_EEXIST', 'it already exists') : [];
  if (target) yield* unlink(to);
  if (source.isSymbolicLink()) {
    const pointed = (yield* readlink(from)) as string;
    yield* symlink(verbatimSymlinks ? pointed : posix.resolve(posix.dirname(from), pointed), to);
    return [];
  }
  yield* copyFile(from, to);
  if (preserveTimestamps) yield* utimes(to, source.atime, source.mtime);
  yield* chmod(to, source.mode);
  return [];
}

/** `cp`, whose filter may be async. It yields what its caller is to wait for, and is resumed with the result. */
export function* copyTree(
  source: unknown,
  target: unknown,
  options: CopyOptions,
  perform: (procedure: Procedure<string[]>) => unknown,
): Generator<unknown, void, unknown> {
  const [from, to] = [pathOf(source), pathOf(target)];
  if (options.filter && !(yield options.filter(from, to))) return;
  for (const name of (yield perform(copyEntry(from, to, options))) as string[]) {
    yield* copyTree(posix.join(from, name), posix.join(to, name), options, perform);
  }
}
