// The functions of `fs` that read and change what is known about a file.
import type { Stats } from 'node:fs';
import { fail } from '../core/system-error.ts';
import { encodeName, modeOf, optionsOf, pathOf, timeMsOf } from './arguments.ts';
import { type Inode, Link } from './inodes.ts';
import { onFile, onPath, type Procedure } from './procedure.ts';
import { statsFrom } from './stats.ts';
import { requirePermission } from './volume.ts';

type OnInode<T> = (target: unknown, ...args: unknown[]) => Procedure<T>;

/** The three functions that do one thing by a path, by a path whose last link is not followed, and by a descriptor. */
function family<T>(
  name: string,
  prepare: (...args: unknown[]) => (inode: Inode, nowMs: number) => T,
): [OnInode<T>, OnInode<T>, OnInode<T>] {
  const byPath = (syscall: string, follow: boolean): OnInode<T> =>
    function* (target, ...args) {
      const [path, act] = [pathOf(target), prepare(...args)];
      return yield* onPath(syscall, path, (volume) => act(volume.find(path, follow), volume.nowMs));
    };
  const byDescriptor: OnInode<T> = function* (fd, ...args) {
    const act = prepare(...args);
    return yield* onFile(`f${name}`, fd, (files, fd, volume) => act(files.get(fd).inode, volume.nowMs));
  };
  return [byPath(name, true), byPath(`l${name}`, false), byDescriptor];
}

const change = (fields: Partial<Inode>) => (inode: Inode, ctimeMs: number) =>
  Object.assign(inode, fields, { ctimeMs }).announce('attrib');

const statByPath = (name: string): OnInode<Stats> =>
  function* (target, options) {
    const path = pathOf(target);
    const status = yield* onPath(name, path, (volume) => volume.statusAt(path, name === 'stat'));
    return statsFrom(status, optionsOf(options).bigint);
  };

export const [stat, lstat] = [statByPath('stat'), statByPath('lstat')];

export function* fstat(fd: unknown, options?: unknown): Procedure<Stats> {
  const status = yield* onFile('fstat', fd, (files, fd, volume) => volume.statusOf(files.get(fd).inode));
  return statsFrom(status, optionsOf(options).bigint);
}

export const [chmod, , fchmod] = family('chmod', (mode) => change({ permissions: modeOf(mode) & 0o7777 }));
export const [utimes, lutimes, futimes] = family('utime', (atime, mtime) =>
  change({ atimeMs: timeMsOf(atime), mtimeMs: timeMsOf(mtime) }),
);
export const [chown, lchown, fchown] = family('chown', (uid, gid) =>
  change({ ...(uid !== -1 && { uid: Number(uid) }), ...(gid !== -1 && { gid: Number(gid) }) }),
);

export function* access(file: unknown, mode?: unknown): Procedure<void> {
  const path = pathOf(file);
  yield* onPath('access', path, (volume) => requirePermission(volume.find(path), Number(mode ?? 0)));
}

export function* readlink(file: unknown, options?: unknown): Procedure<string | Buffer> {
  const path = pathOf(file);
  const target = yield* onPath('readlink', path, (volume) => {
    const link = volume.find(path, false);
    return link instanceof Link ? link.target : fail('EINVAL');
  });
  return encodeName(target, optionsOf(options));
}

export function* realpath(file: unknown, options?: unknown): Procedure<string | Buffer> {
  const path = pathOf(file);
  return encodeName(yield* onPath('realpath', path, (volume) => volume.realpath(path || '.')), optionsOf(options));
}

export function* statfs(file: unknown): Procedure<object> {
  const path = pathOf(file);
  yield* onPath('statfs', path, (volume) => volume.find(path));
  return {
    type: 0xef53,
    bsize: 4096,
    blocks: 2 ** 24,
    bfree: 2 ** 23,
    bavail: 2 ** 23,
    files: 2 ** 22,
    ffree: 2 ** 21,
  };
}
