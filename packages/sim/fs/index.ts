// Puts a file system in memory behind `node:fs`. Node's own streams work on top of its functions.
// It never writes to the real disk, and may not know sockets or threads.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { invalidArgument } from '../core/errors.ts';
import type { AnyFunction, Patches, Simulated } from '../core/patch.ts';
import { refuseFunctions } from '../core/refusals.ts';
import { optionsOf } from './arguments.ts';
import * as contents from './contents.ts';
import { copyTree } from './copy-tree.ts';
import { opendir } from './dir.ts';
import { openAsBlob } from './file-blob.ts';
import { FileHandle, isIterable, withBuffer } from './file-handle.ts';
import * as metadata from './metadata.ts';
import { link, mkdir, mkdtemp, readdir, rename, rm, rmdir, symlink, unlink } from './folder-entries.ts';
import { performLater, performNow, type Procedure, promiseOf, unless } from './procedure.ts';
import { unwatchFile, watchFile } from './watch-file.ts';
import { watch, watchLater } from './watch.ts';

const { open, readFile, writeFile } = contents;

const PROCEDURES = {
  ...contents,
  fdatasync: contents.fsync,
  link,
  mkdir,
  mkdtemp,
  opendir,
  readdir,
  rename,
  rm,
  rmdir,
  symlink,
  unlink,
  ...metadata,
} as Record<string, (...args: unknown[]) => Procedure<unknown>>;

/** These make several system calls, so a story names them beside those. */
const wholeOf = (name: string): string | undefined =>
  /^((read|write|append)File|rm|truncate)$/.test(name) ? name : undefined;

function* exists(path: unknown): Procedure<boolean> {
  try {
    yield* metadata.access(path);
    return true;
  } catch {
    return false;
  }
}

function callbackForm(name: string): Simulated {
  const whole = wholeOf(name);
  return (_run, ...given: unknown[]) => {
    const place = given.findLastIndex((argument) => typeof argument === 'function');
    if (place < 0 && name !== 'close') throw invalidArgument('cb', 'function', given.at(-1));
    const callback = (given[place] ?? rethrow) as AnyFunction;
    const args = place < 0 ? given : given.slice(0, place);
    if (name === 'read') args.push(...withBuffer(args.splice(1)));
    const transfers = /^(read|write)v?$/.test(name);
    try {
      performLater(
        PROCEDURES[name]!(...args),
        (error, value) => {
          if (transfers) callback(error, value ?? 0, args[1]);
          else if (value === undefined) callback(error);
          else callback(error, value);
        },
        whole,
      );
    } catch (error) {
      if ((error as Error).name !== 'AbortError') throw error;
      callback(error);
    }
  };
}

function rethrow(error: unknown): void {
  if (error) throw error;
}

async function copyLater(source: unknown, target: unknown, options: fs.CopyOptions = {}): Promise<void> {
  const copying = copyTree(source, target, options, promiseOf);
  for (let next = copying.next(); !next.done;) next = copying.next(await next.value);
}

async function writeWhole(flag: 'w' | 'a', file: unknown, data: unknown, given?: unknown): Promise<void> {
  if (file instanceof FileHandle) return file.writeFile(data, given);
  const options = { flag, ...optionsOf(given) };
  if (!isIterable(data)) return promiseOf(writeFile(file, data, options), flag === 'a' ? 'appendFile' : 'writeFile');
  const handle = new FileHandle(await promiseOf(open(file, options.flag, options.mode)));
  return handle.writeFile(data, options).finally(() => handle.close());
}

const statForm =
  (stat: typeof metadata.stat): Simulated =>
  (_run, path, options) =>
    performNow(unless(optionsOf(options).throwIfNoEntry === false ? ['ENOENT', 'ENOTDIR'] : [], stat(path, options)));

const streamForm =
  (name: 'createReadStream' | 'createWriteStream', real: AnyFunction): Simulated =>
  (_run, path, options?: { fd?: unknown }) =>
    options?.fd instanceof FileHandle ? options.fd[name](options) : real(path, options);

function functionsOf(): { plain: Record<string, Simulated>; promised: Record<string, Simulated> } {
  const realWatch = fs.watch;
  const [plain, promised]: Record<string, Simulated>[] = [{}, {}] as const;
  for (const [name, procedure] of Object.entries(PROCEDURES)) {
    plain![name] = callbackForm(name);
    plain![`${name}Sync`] = (_run, ...args: unknown[]) => performNow(procedure(...args), name);
    const whole = wholeOf(name);
    promised![name] = async (_run, ...args: unknown[]) => promiseOf(procedure(...args), whole);
  }
  return {
    plain: {
      ...plain,
      statSync: statForm(metadata.stat),
      lstatSync: statForm(metadata.lstat),
      existsSync: (_run, path) => performNow(exists(path), 'exists'),
      exists: (_run, path, callback: AnyFunction) => performLater(exists(path), (_error, found) => callback(found)),
      cpSync(_run, source, target, options: fs.CopyOptions = {}) {
        const copying = copyTree(source, target, options, performNow);
        for (let next = copying.next(); !next.done;) next = copying.next(next.value);
      },
      cp(_run, source, target, ...rest: unknown[]) {
        const callback = rest.pop() as AnyFunction;
        const report = (error: unknown = null): void => process.nextTick(callback, error);
        copyLater(source, target, rest[0] as fs.CopyOptions).then(report, report);
      },
      watch: watch.bind(undefined, realWatch),
      watchFile,
      unwatchFile,
      openAsBlob: (_run, path, options?: object) => openAsBlob(path, options),
      createReadStream: streamForm('createReadStream', fs.createReadStream),
      createWriteStream: streamForm('createWriteStream', fs.createWriteStream),
    },
    promised: {
      ...promised,
      watch: (run, file, given) => watchLater((options) => watch(realWatch, run, file, options), given),
      open: async (_run, path, flags, mode) => new FileHandle(await promiseOf(open(path, flags, mode))),
      readFile: async (_run, file, options) =>
        file instanceof FileHandle ? file.readFile(options) : promiseOf(readFile(file, options), 'readFile'),
      writeFile: (_run, file, data, options) => writeWhole('w', file, data, options),
      appendFile: (_run, file, data, options) => writeWhole('a', file, data, options),
      cp: (_run, source, target, options?: fs.CopyOptions) => copyLater(source, target, options),
    },
  };
}

export function simulateFiles(patches: Patches): void {
  const { plain, promised } = functionsOf();
  for (const [target, prefix, functions] of [
    [fs, 'fs.', plain],
    [fs.promises, 'fs.promises.', promised],
  ] as const) {
    patches.simulateAll(target, functions);
    // Whatever else there is, in this version of Node or a later one, would reach the real disk.
    const others = Object.keys(target).filter((name) => /^[a-z]/.test(name) && !(name in functions));
    refuseFunctions(patches, target, prefix, others, 'uses the real disk');
  }
  patches.simulate(fs.realpath, 'native', plain.realpath!);
  patches.simulate(fs.realpathSync, 'native', plain.realpathSync!);
  patches.simulate(fs.exists, promisify.custom, (_run, path) => promiseOf(exists(path)));
}
