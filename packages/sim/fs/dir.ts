import type { Dirent } from 'node:fs';
import { posix } from 'node:path';
import { nodeError } from '../core/system-error.ts';
import { optionsOf, pathOf } from './arguments.ts';
import { Folder } from './inodes.ts';
import { entriesOf } from './folder-entries.ts';
import { onPath, performLater, performNow, type Procedure, promiseOf } from './procedure.ts';
import { direntOf } from './stats.ts';

type Callback<T> = (error: unknown, value?: T) => void;

/** What `opendir` gives. One system call reads the entries, and another finds that there are no more. */
class Dir {
  readonly #unread: [path: string, folder: Folder][];
  readonly #recursive: boolean;
  readonly #entries: Dirent[] = [];
  #closed = false;

  constructor(
    readonly path: string,
    folder: Folder,
    recursive: boolean,
  ) {
    this.#unread = [[path, folder]];
    this.#recursive = recursive;
  }

  read(callback?: Callback<Dirent | null>): Promise<Dirent | null> | void {
    return callback ? performLater(this.#read(), callback) : promiseOf(this.#read());
  }

  readSync(): Dirent | null {
    return performNow(this.#read());
  }

  close(callback?: Callback<void>): Promise<void> | void {
    return callback ? performLater(this.#close(), callback) : promiseOf(this.#close());
  }

  closeSync(): void {
    performNow(this.#close());
  }

  async *[Symbol.asyncIterator](): AsyncGenerator<Dirent> {
    try {
      for (let entry; (entry = await this.read());) yield entry;
    } finally {
      await this.close();
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    if (!this.#closed) await this.close();
  }

  *#read(): Procedure<Dirent | null> {
    this.#requireOpen();
    while (this.#entries.length === 0) {
      const [path, folder] = this.#unread.shift() ?? [this.path];
      for (const [name, inode] of yield* onPath('readdir', path, () => (folder ? entriesOf(folder) : []))) {
        this.#entries.push(direntOf(inode, name, path));
        if (this.#recursive && inode instanceof Folder) this.#unread.push([posix.join(path, name), inode]);
      }
      if (folder === undefined) break;
    }
    return this.#entries.shift() ?? null;
  }

  *#close(): Procedure<void> {
    this.#requireOpen();
    this.#closed = true;
    yield* onPath('closedir', this.path, () => {});
  }

  #requireOpen(): void {
    if (this.#closed) throw nodeError('ERR_DIR_CLOSED', 'Directory handle was closed');
  }
}

export function* opendir(folder: unknown, options?: unknown): Procedure<Dir> {
  const path = pathOf(folder);
  return new Dir(
    path,
    yield* onPath('opendir', path, (volume) => volume.findFolder(path)),
    optionsOf(options).recursive ?? false,
  );
}
