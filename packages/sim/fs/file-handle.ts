import { EventEmitter } from 'node:events';
import fs from 'node:fs';
import { createInterface, type Interface } from 'node:readline';
import { Readable } from 'node:stream';
import { bytesOf, checkSignal, optionsOf } from './arguments.ts';
import * as contents from './contents.ts';
import { fchmod, fchown, fstat, futimes } from './metadata.ts';
import { type Procedure, promiseOf } from './procedure.ts';

/** Reads the ways in which `read` can be called without a buffer. */
export function withBuffer(args: unknown[]): unknown[] {
  if (ArrayBuffer.isView(args[0])) return args;
  return [(args[0] as { buffer?: Buffer } | undefined)?.buffer ?? Buffer.alloc(16_384), args[0]];
}

/** What `fs.promises.open` gives. */
export class FileHandle extends EventEmitter {
  #fd: number;
  readonly #underWay = new Set<Promise<unknown>>();
  #closing: Promise<void> | undefined;

  constructor(fd: number) {
    super();
    this.#fd = fd;
  }

  get fd(): number {
    return this.#fd;
  }

  async read(...args: unknown[]): Promise<{ bytesRead: number; buffer: unknown }> {
    const [buffer, ...rest] = withBuffer(args);
    return { bytesRead: await this.#call(contents.read, buffer, ...rest), buffer };
  }

  async write(buffer: unknown, ...rest: unknown[]): Promise<{ bytesWritten: number; buffer: unknown }> {
    return { bytesWritten: await this.#call(contents.write, buffer, ...rest), buffer };
  }

  async readv(buffers: unknown[], position?: unknown): Promise<{ bytesRead: number; buffers: unknown[] }> {
    return { bytesRead: await this.#call(contents.readv, buffers, position), buffers };
  }

  async writev(buffers: unknown[], position?: unknown): Promise<{ bytesWritten: number; buffers: unknown[] }> {
    return { bytesWritten: await this.#call(contents.writev, buffers, position), buffers };
  }

  readFile(options?: unknown): Promise<string | Buffer> {
    return this.#call(contents.readFile, options);
  }

  /** Takes a stream or another iterable too. */
  async writeFile(data: unknown, given?: unknown): Promise<void> {
    if (!isIterable(data)) return this.#call(contents.writeFile, data, given);
    const options = optionsOf(given);
    for await (const chunk of data) {
      checkSignal(options);
      await this.write(bytesOf(chunk, options.encoding));
    }
  }

  appendFile(data: unknown, options?: unknown): Promise<void> {
    return this.writeFile(data, options);
  }

  stat(options?: unknown): Promise<fs.Stats> {
    return this.#call(fstat, options);
  }

  truncate(length?: unknown): Promise<void> {
    return this.#call(contents.ftruncate, length);
  }

  sync(): Promise<void> {
    return this.#call(contents.fsync);
  }

  datasync(): Promise<void> {
    return this.sync();
  }

  chmod(mode: unknown): Promise<void> {
    return this.#call(fchmod, mode);
  }

  chown(uid: unknown, gid: unknown): Promise<void> {
    return this.#call(fchown, uid, gid);
  }

  utimes(atime: unknown, mtime: unknown): Promise<void> {
    return this.#call(futimes, atime, mtime);
  }

  createReadStream(options?: object): fs.ReadStream {
    return fs.createReadStream('', this.#streamOptions(options));
  }

  createWriteStream(options?: object): fs.WriteStream {
    return fs.createWriteStream('', this.#streamOptions(options));
  }

  readLines(options?: object): Interface {
    return createInterface({ input: this.createReadStream(options), crlfDelay: Infinity });
  }

  readableWebStream(): unknown {
    return Readable.toWeb(this.createReadStream({ autoClose: false }));
  }

  /** Waits for the calls that are under way. */
  close(): Promise<void> {
    const closeNow = (): Promise<void> => {
      const fd = this.#fd;
      this.#fd = -1;
      return promiseOf(contents.close(fd));
    };
    if (this.#closing !== undefined) return this.#closing;
    this.#closing = this.#underWay.size > 0 ? Promise.allSettled(this.#underWay).then(closeNow) : closeNow();
    this.emit('close');
    return this.#closing;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #streamOptions(options: object | undefined): object {
    const close = (_fd: number, done: (error?: unknown) => void): void => void this.close().then(() => done(), done);
    return { ...options, fd: this.#fd, fs: { ...fs, close } };
  }

  async #call<Args extends unknown[], T>(
    procedure: (fd: unknown, ...args: Args) => Procedure<T>,
    ...args: Args
  ): Promise<T> {
    if (this.#fd === -1) throw Object.assign(new Error('file closed'), { code: 'EBADF', syscall: procedure.name });
    const promise = promiseOf(procedure(this.#fd, ...args));
    this.#underWay.add(promise);
    return promise.finally(() => this.#underWay.delete(promise));
  }
}

export function isIterable(data: unknown): data is AsyncIterable<unknown> {
  return (
    typeof data === 'object' &&
    data !== null &&
    !ArrayBuffer.isView(data) &&
    (Symbol.asyncIterator in data || Symbol.iterator in data)
  );
}
