// The functions of `fs` that read and write files.
import { constants } from 'node:fs';
import { fail } from '../core/system-error.ts';
import { useOfOpening } from './accesses.ts';
import {
  bytesOf,
  checkSignal,
  flagsOf,
  integerOf,
  modeOf,
  type Options,
  optionsOf,
  pathOf,
  positionOf,
  windowOf,
} from './arguments.ts';
import { File } from './inodes.ts';
import { onFile, onPath, type Procedure, type Syscall } from './procedure.ts';

/** Node reads a file in pieces of this size. */
const CHUNK_BYTES = 512 * 1024;

export function* open(file: unknown, flags?: unknown, mode?: unknown): Procedure<number> {
  const [path, bits, permissions] = [pathOf(file), flagsOf(flags, 'r'), modeOf(mode, 0o666)];
  const perform: Syscall['perform'] = (_volume, files) => files.open(path, bits, permissions);
  return (yield { name: 'open', path, perform, use: useOfOpening(bits) }) as number;
}

export function close(fd: unknown): Procedure<void> {
  return onFile('close', fd, (files, fd) => files.close(fd));
}

export function* read(fd: unknown, buffer: unknown, ...rest: unknown[]): Procedure<number> {
  const [into, position] = windowOf(buffer, rest);
  return into.length === 0 ? 0 : yield* onFile('read', fd, (files, fd) => files.read(fd, into, position));
}

export function* write(fd: unknown, data: unknown, ...rest: unknown[]): Procedure<number> {
  const [bytes, position] =
    typeof data === 'string' ? [bytesOf(data, rest[1]), positionOf(rest[0])] : windowOf(data, rest);
  return yield* onFile('write', fd, (files, fd) => files.write(fd, bytes, position));
}

export function readv(fd: unknown, buffers: unknown[], at?: unknown): Procedure<number> {
  const position = positionOf(at);
  return onFile('read', fd, (files, fd) =>
    buffers.reduce<number>(
      (sum, buffer) => sum + files.read(fd, bytesOf(buffer), position === undefined ? undefined : position + sum),
      0,
    ),
  );
}

export function writev(fd: unknown, buffers: unknown[], at?: unknown): Procedure<number> {
  return onFile('write', fd, (files, fd) =>
    files.write(fd, Buffer.concat(buffers.map((buffer) => bytesOf(buffer))), positionOf(at)),
  );
}

export function fsync(fd: unknown): Procedure<void> {
  return onFile('fsync', fd, (files, fd) => void files.get(fd));
}

export function* ftruncate(fd: unknown, length: unknown = 0): Procedure<void> {
  const size = integerOf('len', typeof length === 'number' ? Math.max(0, length) : length);
  yield* onFile('ftruncate', fd, (files, fd) => files.truncate(fd, size));
}

/** Works on a descriptor, or on a path that it opens and closes. */
function* withFile<T>(file: unknown, flag: string, options: Options, use: (fd: number) => Procedure<T>): Procedure<T> {
  if (typeof file === 'number') return yield* use(file);
  const fd = yield* open(file, options.flag ?? flag, options.mode);
  try {
    return yield* use(fd);
  } finally {
    yield* close(fd);
  }
}

export function* readFile(file: unknown, given?: unknown): Procedure<Buffer | string> {
  const options = optionsOf(given);
  checkSignal(options);
  const bytes = yield* withFile(file, 'r', options, function* (fd) {
    // As in Node, no more is read than the file held at this moment, unless it was empty.
    const size = yield* onFile('fstat', fd, (files) => files.lengthOf(fd));
    const chunks: Buffer[] = [];
    for (let total = 0, length = 1; length > 0 && (size === 0 || total < size); total += length) {
      checkSignal(options);
      const chunk = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size === 0 ? 65_536 : size - total));
      length = yield* read(fd, chunk);
      chunks.push(chunk.subarray(0, length));
    }
    return Buffer.concat(chunks);
  });
  return options.encoding && options.encoding !== 'buffer' ? bytes.toString(options.encoding) : bytes;
}

export function* writeFile(file: unknown, data: unknown, given?: unknown): Procedure<void> {
  const options = optionsOf(given);
  const bytes = bytesOf(data, options.encoding);
  checkSignal(options);
  yield* withFile(file, 'w', options, function* (fd) {
    checkSignal(options);
    yield* write(fd, bytes);
    if (options.flush) yield* fsync(fd);
  });
}

export function appendFile(file: unknown, data: unknown, given?: unknown): Procedure<void> {
  const options = optionsOf(given);
  return writeFile(file, data, { ...options, flag: options.flag ?? 'a' });
}

export function truncate(file: unknown, length?: unknown): Procedure<void> {
  return withFile(file, 'r+', {}, (fd) => ftruncate(fd, length));
}

export function* copyFile(source: unknown, target: unknown, mode: unknown = 0): Procedure<void> {
  const [from, to] = [pathOf(source), pathOf(target)];
  const exclusive = Number(mode) & constants.COPYFILE_EXCL ? constants.O_EXCL : 0;
  const copy: Parameters<typeof onPath<void>>[2] = (volume, files) => {
    files.close(files.open(from, constants.O_RDONLY, 0));
    const original = volume.find(from);
    const fd = files.open(to, constants.O_WRONLY | constants.O_CREAT | exclusive, original.permissions);
    try {
      const { inode } = files.get(fd);
      if (inode === original) return;
      files.truncate(fd, 0);
      inode.permissions = original.permissions;
      if (original instanceof File) return void files.write(fd, original.bytes);
      volume.unlink(to);
      fail('EISDIR');
    } finally {
      files.close(fd);
    }
  };
  yield* onPath('copyfile', from, copy, to);
}
