// `fs.watchFile`, which polls as libuv does.
import { EventEmitter } from 'node:events';
import type { Stats } from 'node:fs';
import { posix } from 'node:path';
import type { Run } from '../../engine/index.ts';
import { invalidArgument } from '../core/errors.ts';
import type { AnyFunction } from '../core/patch.ts';
import { Timeout } from '../time/timers.ts';
import { pathOf } from './arguments.ts';
import { stat } from './metadata.ts';
import { performLater } from './procedure.ts';
import { blankStats } from './stats.ts';

const USUAL_INTERVAL_MS = 5007;
const COMPARED = ['ctimeMs', 'mtimeMs', 'birthtimeMs', 'size', 'mode', 'uid', 'gid', 'ino'] as const;

interface PollOptions {
  interval?: number;
  persistent?: boolean;
  bigint?: boolean;
}

class StatWatcher extends EventEmitter {
  readonly #poll: () => void;
  #timer: Timeout | undefined;
  #referenced: boolean;
  #isStopped = false;

  constructor(
    run: Run,
    path: string,
    { interval = USUAL_INTERVAL_MS, persistent = true, bigint = false }: PollOptions,
  ) {
    super();
    this.#referenced = persistent;
    /** The last that a look has found, and the code of the last look's error. */
    let [known, lastCode] = [undefined as Stats | undefined, undefined as string | undefined];
    this.#poll = () => {
      const startMs = run.clock.nowMs;
      performLater(stat(path, { bigint }), (error, stats) => {
        if (this.#isStopped) return;
        const { code } = (error ?? {}) as NodeJS.ErrnoException;
        const before = known;
        const differs = code !== lastCode || (stats && before && COMPARED.some((key) => stats[key] !== before[key]));
        [known, lastCode] = [stats ?? known, code];
        const periodMs = Math.max(1, interval);
        this.#timer = new Timeout(run, 'fs.watchFile', this.#poll, periodMs - ((run.clock.nowMs - startMs) % periodMs));
        if (!this.#referenced) this.#timer.unref();
        if (differs) this.emit('change', stats ?? blankStats(bigint), before ?? blankStats(bigint));
      });
    };
    this.#poll();
  }

  stop(): void {
    if (this.#isStopped) return;
    this.#isStopped = true;
    this.#timer?.close();
    process.nextTick(() => this.emit('stop'));
  }

  ref(): this {
    this.#referenced = true;
    this.#timer?.ref();
    return this;
  }

  unref(): this {
    this.#referenced = false;
    this.#timer?.unref();
    return this;
  }
}

const watchersOf = (): Map<string, StatWatcher> => new Map();

export function watchFile(run: Run, file: unknown, ...rest: unknown[]): StatWatcher {
  const path = posix.resolve(pathOf(file));
  const [options, listener] = typeof rest[0] === 'object' && rest[0] !== null ? rest : [{}, rest[0]];
  if (typeof listener !== 'function') throw invalidArgument('listener', 'function', listener);
  const watchers = run.local(watchersOf);
  if (!watchers.has(path)) watchers.set(path, new StatWatcher(run, path, options as PollOptions));
  return watchers.get(path)!.on('change', listener as AnyFunction);
}

export function unwatchFile(run: Run, file: unknown, listener?: AnyFunction): void {
  const path = posix.resolve(pathOf(file));
  const watchers = run.local(watchersOf);
  const watcher = watchers.get(path);
  if (listener) watcher?.off('change', listener);
  else watcher?.removeAllListeners('change');
  if (watcher?.listenerCount('change') !== 0) return;
  watcher.stop();
  watchers.delete(path);
}
