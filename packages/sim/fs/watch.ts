// `fs.watch`, with the events of Linux's inotify.
import { EventEmitter, on } from 'node:events';
import { posix } from 'node:path';
import type { Run } from '../../engine/index.ts';
import { inThisContext } from '../core/async-context.ts';
import { exceed, refuse } from '../core/errors.ts';
import { Handle } from '../core/handle.ts';
import type { AnyFunction } from '../core/patch.ts';
import { settle } from '../core/queues.ts';
import { checkSignal, encodeName, type Options, optionsOf, pathOf } from './arguments.ts';
import type { Inode, Notice, Observer } from './inodes.ts';
import { onPath, performNow } from './procedure.ts';
import { Permission, requirePermission } from './volume.ts';

const MAX_WATCHED = 8192;
/** Linux's own limit. Like Linux, a full queue drops what comes. */
const MAX_QUEUED = 16_384;
/** A listener that changes what it watches would keep one step going for good. */
const MAX_ROUNDS = 16;

type Report = (type: string, name: string) => void;
type WatchOptions = Options & { persistent?: boolean };

/** All the watchers of one inode in one thread. */
interface Watch {
  inode: Inode;
  /** What the first of them called it. */
  name: string;
  observer: Observer;
  watchers: Set<Report>;
}

interface Entry {
  watch: Watch;
  notice: Notice;
  name: string | undefined;
  isFolder: boolean;
}

/** A thread has one queue for all that it watches. */
class Inotify extends Handle {
  private readonly watches = new Map<Inode, Watch>();
  private readonly queue: Entry[] = [];
  private persistent = 0;
  private isReading = false;

  protected get isActive(): boolean {
    return this.persistent > 0;
  }

  add(inode: Inode, name: string, watcher: Report): void {
    let watch = this.watches.get(inode);
    if (watch === undefined) {
      if (this.watches.size === MAX_WATCHED)
        exceed(this.run, 'The test watches more than 8,192 files and folders at once', 'Watch fewer.');
      const observer: Observer = (notice, name, isFolder) => this.enqueue({ watch: watch!, notice, name, isFolder });
      this.watches.set(inode, (watch = { inode, name, observer, watchers: new Set() }));
      inode.observe(observer);
    }
    watch.watchers.add(watcher);
  }

  remove(inode: Inode, watcher: Report): void {
    const watch = this.watches.get(inode)!;
    watch.watchers.delete(watcher);
    if (watch.watchers.size > 0) return;
    this.watches.delete(inode);
    inode.unobserve(watch.observer);
  }

  /** Counts the watchers that keep the process alive. */
  count(change: number): void {
    this.persistent += change;
    if (this.isActive) this.ref();
    else this.unref();
  }

  protected release(): void {
    for (const { inode, observer } of this.watches.values()) inode.unobserve(observer);
  }

  /** An event that is the same as the last unread one is joined with it. */
  private enqueue(entry: Entry): void {
    const last = this.queue.at(-1);
    const isRepeat = last?.watch === entry.watch && last.notice === entry.notice && last.name === entry.name;
    if (!this.isLive || (isRepeat && entry.notice !== 'move') || this.queue.length === MAX_QUEUED) return;
    if (this.queue.push(entry) === 1 && !this.isReading)
      this.later('fs.watch', () => this.read()).detail = entry.name ?? entry.watch.name;
  }

  /** Node reads until the queue is empty, and drains its ticks after each callback. */
  private read(): void {
    this.isReading = true;
    for (let batch = 0; batch < MAX_ROUNDS && this.queue.length > 0; batch++) {
      for (const { watch, notice, name, isFolder } of this.queue.splice(0)) {
        const type = (notice === 'modify' || notice === 'attrib') && !isFolder ? 'change' : 'rename';
        for (const watcher of [...watch.watchers])
          if (watch.watchers.has(watcher)) settle(() => watcher(type, name ?? watch.name));
      }
    }
    this.isReading = false;
    if (this.queue.length > 0) this.later('fs.watch', () => this.read());
  }
}

const inotifyOf = (run: Run): Inotify => new Inotify(run);

class FSWatcher extends EventEmitter {
  #inotify: Inotify | undefined;
  readonly #inode: Inode;
  readonly #report: Report;
  #referenced = false;

  constructor(run: Run, path: string, options: WatchOptions) {
    super();
    try {
      this.#inode = performNow(
        onPath('watch', path, (volume) => {
          const inode = volume.find(path);
          return (requirePermission(inode, Permission.Read), inode);
        }),
      );
    } catch (error) {
      throw Object.assign(error as Error, { filename: path });
    }
    this.#report = inThisContext((type, name) => void this.emit('change', type, encodeName(name, options)));
    (this.#inotify = run.local(inotifyOf)).add(this.#inode, posix.basename(path), this.#report);
    this.#inotify.count(0);
    if (options.persistent !== false) this.ref();
  }

  close(): void {
    if (this.#inotify === undefined) return;
    this.unref();
    this.#inotify.remove(this.#inode, this.#report);
    this.#inotify = undefined;
    process.nextTick(() => this.emit('close'));
  }

  ref(): this {
    return this.#reference(true);
  }

  unref(): this {
    return this.#reference(false);
  }

  #reference(referenced: boolean): this {
    this.#inotify?.count(Number(referenced) - Number(this.#referenced));
    this.#referenced = referenced;
    return this;
  }
}

/** On Linux, Node makes a recursive watcher of plain ones, so `realWatch` can do that here too. */
export function watch(realWatch: AnyFunction, run: Run, file: unknown, ...rest: unknown[]): EventEmitter {
  const listener = rest.find((each) => typeof each === 'function') as AnyFunction | undefined;
  const options: WatchOptions = optionsOf(typeof rest[0] === 'function' ? undefined : rest[0]);
  if (options.recursive && process.platform !== 'linux')
    refuse(run, "fs.watch() with `recursive` uses this system's own watcher", 'Run Heddle on Linux.');
  if (options.recursive) return realWatch(file, options, listener) as EventEmitter;
  const watcher = new FSWatcher(run, pathOf(file), options);
  if (listener) watcher.on('change', listener);
  const { signal } = options;
  if (signal?.aborted) process.nextTick(() => watcher.close());
  else signal?.addEventListener('abort', () => watcher.close(), { once: true });
  return watcher;
}

/** `fs.promises.watch`, which starts with its first `next`. */
export async function* watchLater(
  start: (options: WatchOptions) => EventEmitter,
  given: unknown,
): AsyncGenerator<{ eventType: string; filename: unknown }> {
  const { signal, ...options } = optionsOf(given);
  checkSignal({ ...(signal && { signal }) });
  const watcher = start(options) as FSWatcher;
  try {
    for await (const change of on(watcher, 'change', { signal })) {
      const [eventType, filename] = change as [string, unknown];
      yield { eventType, filename };
    }
  } finally {
    watcher.close();
  }
}
