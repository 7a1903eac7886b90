// The functions of `fs` that make, list, move and remove names.
import type { Dirent } from 'node:fs';
import { posix } from 'node:path';
import { current } from '../../engine/index.ts';
import { secretsOf } from '../core/random.ts';
import { fail, nodeError } from '../core/system-error.ts';
import { encodeName, modeOf, type Options, optionsOf, pathOf } from './arguments.ts';
import { Folder, type Inode } from './inodes.ts';
import { lstat } from './metadata.ts';
import { onPath, type Procedure, unless } from './procedure.ts';
import { direntOf } from './stats.ts';
import { Permission, requirePermission, type Volume } from './volume.ts';

const LETTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789';

const onOnePath = (name: 'unlink' | 'rmdir') =>
  function* (file: unknown): Procedure<void> {
    const path = pathOf(file);
    yield* onPath(name, path, (volume) => volume[name](path));
  };

const onTwoPaths = (name: 'rename' | 'link' | 'symlink') =>
  function* (first: unknown, second: unknown): Procedure<void> {
    const [from, to] = [pathOf(first), pathOf(second)];
    yield* onPath(name, from, (volume) => volume[name](from, to), to);
  };

export const unlink = onOnePath('unlink');
export const rename = onTwoPaths('rename');
export const link = onTwoPaths('link');
export const symlink = onTwoPaths('symlink');
const removeFolder = onOnePath('rmdir');

/** Gives the first folder that it made. */
function* makeAll(path: string, mode: number, whole: string): Procedure<string | undefined> {
  const make = (volume: Volume): string | undefined => {
    if (volume.locate(path, false).inode === undefined) return (volume.mkdir(path, mode), path);
    return volume.find(path) instanceof Folder ? undefined : fail(path === whole ? 'EEXIST' : 'ENOTDIR');
  };
  try {
    return yield* onPath('mkdir', whole, make);
  } catch (error) {
    const parent = posix.dirname(path);
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT' || parent === path) throw error;
    const first = yield* makeAll(parent, mode, whole);
    const last = yield* onPath('mkdir', whole, make);
    return first ?? last;
  }
}

export function* mkdir(folder: unknown, given?: unknown): Procedure<string | undefined> {
  const options = (typeof given === 'object' ? (given ?? {}) : { mode: given }) as Options;
  const [path, mode] = [pathOf(folder), modeOf(options.mode, 0o777)];
  if (!options.recursive) return yield* onPath('mkdir', path, (volume) => void volume.mkdir(path, mode));
  const first = yield* makeAll(path, mode, path);
  return first && (posix.isAbsolute(first) ? first : posix.resolve(first));
}

export function* mkdtemp(prefix: unknown, options?: unknown): Procedure<string | Buffer> {
  const rng = secretsOf(current.run!);
  const path = pathOf(prefix) + Array.from({ length: 6 }, () => LETTERS[rng.below(LETTERS.length)]).join('');
  yield* onPath('mkdtemp', path, (volume) => volume.mkdir(path, 0o700));
  return encodeName(path, optionsOf(options));
}

export function entriesOf(folder: Folder): [name: string, inode: Inode][] {
  requirePermission(folder, Permission.Read);
  return folder.names().map((name) => [name, folder.get(name)!]);
}

export function* readdir(folder: unknown, given?: unknown): Procedure<(string | Buffer | Dirent)[]> {
  const [root, options] = [pathOf(folder), optionsOf(given)];
  const found = [];
  const folders = [''];
  for (const relative of folders) {
    const path = relative === '' ? root : posix.join(root, relative);
    for (const [name, inode] of yield* onPath('scandir', path, (volume) => entriesOf(volume.findFolder(path)))) {
      if (options.recursive && inode instanceof Folder) folders.push(posix.join(relative, name));
      found.push(
        options.withFileTypes
          ? direntOf(inode, encodeName(name, options), path)
          : encodeName(posix.join(relative, name), options),
      );
    }
  }
  return found;
}

/** What another task has removed meanwhile is no error. */
function* removeTree(path: string): Procedure<void> {
  const stats = yield* unless(['ENOENT'], lstat(path));
  if (!stats?.isDirectory()) return stats && (yield* unless(['ENOENT'], unlink(path)));
  for (const name of (yield* unless(['ENOENT'], readdir(path))) ?? []) yield* removeTree(`${path}/${name as string}`);
  yield* unless(['ENOENT'], removeFolder(path));
}

export function* rm(file: unknown, given?: unknown): Procedure<void> {
  const [path, { force, recursive }] = [pathOf(file), optionsOf(given)];
  const stats = yield* unless(force ? ['ENOENT'] : [], lstat(path));
  if (stats?.isDirectory() && !recursive) {
    throw Object.assign(
      nodeError('ERR_FS_EISDIR', `Path is a directory: rm returned EISDIR (is a directory) ${path}`),
      { path, syscall: 'rm' },
    );
  }
  if (stats) yield* removeTree(path);
}

export function* rmdir(folder: unknown, given?: unknown): Procedure<void> {
  const whole = optionsOf(given).recursive && (yield* lstat(folder)).isDirectory();
  yield* whole ? removeTree(pathOf(folder)) : removeFolder(folder);
}
