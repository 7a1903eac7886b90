import { current, Kind, type Run } from '../../engine/index.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';
import { Timeout } from '../time/timers.ts';
import { memoryOf, type Waiter } from './shared-memory.ts';
import { threadOf } from '../core/cross-thread-state.ts';
import { threadsOf } from './threads.ts';

type View = Int32Array<SharedArrayBuffer>;

const CHANGES = ['add', 'and', 'compareExchange', 'exchange', 'or', 'sub', 'xor', 'store'];
const { load, wait } = Atomics;

/** What this thread has asked the main one already. */
const knownOf = (): Map<SharedArrayBuffer, { id: number; cells: Map<number, number> }> => new Map();

const isShared = (view: unknown): view is View => ArrayBuffer.isView(view) && view.buffer instanceof SharedArrayBuffer;

function bufferOf(run: Run, { buffer }: View): { id: number; cells: Map<number, number> } {
  const known = run.local(knownOf);
  if (!known.has(buffer)) known.set(buffer, { id: memoryOf(run).identify(buffer), cells: new Map() });
  return known.get(buffer)!;
}

/** Throws as Node does if the index is out of range. */
function cellOf(run: Run, view: View, index: number): number {
  load(view, index);
  const { id, cells } = bufferOf(run, view);
  const byte = view.byteOffset + (Math.trunc(index) || 0) * view.BYTES_PER_ELEMENT;
  if (!cells.has(byte)) cells.set(byte, memoryOf(run).cellAt(id, byte));
  return cells.get(byte)!;
}

function standStill(run: Run, name: string, cell: number, writes: boolean, waiter?: Waiter): void {
  (threadOf(run) ?? threadsOf(run)).standStill({ label: `Atomics.${name}`, resource: cell, writes, waiter });
}

/** Lets other threads run first. Until one has been started there is nobody to. */
function takeTurn(run: Run, name: string, view: View, index: number, writes: boolean): number {
  const cell = cellOf(run, view, index);
  if (threadsOf.existing(run)) standStill(run, name, cell, writes);
  if (run.limits.races)
    memoryOf(run).synchronize(cell, name !== 'store' && name !== 'notify', writes && name !== 'notify');
  return cell;
}

/** Gives the cell to wait at, or the result if there is no need to. */
function beginWait(
  run: Run,
  name: string,
  [view, index, value, timeout]: [View, number, number, number?],
): { cell: number; timeoutMs: number } | string {
  // The real one checks the arguments.
  wait(view, index, value, 0);
  const cell = takeTurn(run, name, view, index, false);
  const timeoutMs = Number.isNaN(Number(timeout)) ? Infinity : Math.ceil(Number(timeout));
  if (wait(view, index, value, 0) === 'not-equal') return 'not-equal';
  return timeoutMs <= 0 ? 'timed-out' : { cell, timeoutMs };
}

function waitAsync(run: Run, ...args: [View, number, number, number?]): { async: boolean; value: unknown } {
  const begun = beginWait(run, 'waitAsync', args);
  if (typeof begun === 'string') return { async: false, value: begun };
  const value = new Promise((resolve) => {
    const waiter = memoryOf(run).enqueue(begun.cell, begun.timeoutMs, () => {
      timer?.close();
      run.addCall(Kind.Io, 'Atomics.waitAsync ends', () => resolve(waiter.collect()), null, run.loop.openCall(true));
    });
    const timer =
      begun.timeoutMs >= 2 ** 31
        ? undefined
        : new Timeout(run, 'Atomics.waitAsync', () => waiter.end('timed-out'), begun.timeoutMs).unref();
  });
  return { async: true, value };
}

export function simulateAtomics(patches: Patches): void {
  for (const name of ['load', ...CHANGES]) {
    const real = Reflect.get(Atomics, name) as AnyFunction;
    patches.simulate(Atomics, name, (run, view: unknown, index: number, ...rest: unknown[]) => {
      if (isShared(view) && threadsOf.existing(run)) takeTurn(run, name, view, index, name !== 'load');
      return real(view, index, ...rest);
    });
  }
  const { notify } = Atomics;
  patches.simulateAll(Atomics, {
    waitAsync,
    wait(run, ...args: [View, number, number, number?]) {
      const begun = beginWait(run, 'wait', args);
      if (typeof begun === 'string') return begun;
      const waiter = memoryOf(run).enqueue(begun.cell, begun.timeoutMs);
      standStill(run, 'wait ends', begun.cell, true, waiter);
      return waiter.collect();
    },
    notify(run, view: View, index: number, count: number = Infinity) {
      notify(view, index, 0);
      return isShared(view)
        ? memoryOf(run).notify(takeTurn(run, 'notify', view, index, true), Math.max(0, Number(count) || 0))
        : 0;
    },
  });
}

/** Notes `view[index]`, under `--races`. */
export function notePlainAccess(view: unknown, index: unknown, writes: boolean, site: number): void {
  const { run } = current;
  if (
    run === null ||
    !isShared(view) ||
    typeof index !== 'number' ||
    view[index] === undefined ||
    !threadsOf.existing(run)
  )
    return;
  const size = view.BYTES_PER_ELEMENT;
  memoryOf(run).access(bufferOf(run, view).id, view.byteOffset + index * size, size, writes, site);
}
