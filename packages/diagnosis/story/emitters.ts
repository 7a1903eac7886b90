// Sees events that nobody hears, and the listeners that come after them.
import { EventEmitter } from 'node:events';
import { type Access, current, type Run } from '../../engine/index.ts';
import type { AnyFunction } from '../../sim/index.ts';
import { captureStack } from '../stack.ts';

const LISTENING = ['on', 'addListener', 'prependListener'];
/** Node's own listeners look at the state of their stream too, so they miss nothing. */
const KNOWS_STATE = /node:(internal\/streams\/end-of-stream|_http_|net:)/;
const CALLERS = 5;

/** Tells of each event that has no listener, and of each listener for one that has been missed. Gives the way to stop. */
export function watchEmitters(run: Run, note: (access: Access) => void): () => void {
  const missed = new WeakMap<object, Map<unknown, string>>();
  const prototype = EventEmitter.prototype as unknown as Record<string, AnyFunction>;
  const listenerCount = prototype.listenerCount!;
  let count = 0;
  const tell = (id: string, name: unknown, use: Access['use']): void =>
    note({ kind: 'event', id, name: `the event '${String(name)}'`, use });

  function emits(emitter: object, name: unknown): void {
    if (listenerCount.call(emitter, name) > 0) return void missed.get(emitter)?.delete(name);
    const names = missed.get(emitter) ?? new Map<unknown, string>();
    missed.set(emitter, names.set(name, names.get(name) ?? String(++count)));
    tell(names.get(name)!, name, 'notify');
  }

  function listens(emitter: object, name: unknown): void {
    const id = missed.get(emitter)?.get(name);
    if (id !== undefined && !KNOWS_STATE.test(captureStack(CALLERS).stack ?? '')) tell(id, name, 'listen');
  }

  const restorers = ['emit', ...LISTENING].map((key) => {
    const real = prototype[key]!;
    prototype[key] = function (this: object, ...args: unknown[]): unknown {
      if (current.run === run && typeof args[0] === 'string' && Object(this) === this)
        (key === 'emit' ? emits : listens)(this, args[0]);
      return real.apply(this, args);
    };
    return () => (prototype[key] = real);
  });
  return () => restorers.forEach((restore) => restore());
}
