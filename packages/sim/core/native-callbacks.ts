// One read of TLS or HTTP/2 may make many callbacks. After each, Node reports what it has thrown, and runs ticks and
// microtasks: that is why a response comes before its data. It does neither if the read is made from JavaScript, so a
// hook does both here.
import { AsyncLocalStorage, createHook, executionAsyncResource } from 'node:async_hooks';
import type { EventEmitter } from 'node:events';
import { outsideRun, type Patches } from './patch.ts';
import { drain, reportUncaught } from './queues.ts';

/** The others are those of the HTTP/1 parser, most of which Node does not follow with its queues, and Heddle's own. */
const DRAINING = new Set(['TLSWrap', 'Http2Session', 'Http2Stream']);

const realUptime = process.uptime.bind(process);

/** One call into native code, and the callbacks that it makes. */
class NativeCall {
  private depth = 0;
  private isSettling = false;
  private isEmitting = false;
  private readonly errors: unknown[] = [];

  enter(): void {
    if (this.isSettling) return;
    try {
      // Node 20 throws an error that has left an earlier callback from the next native function. If that were one of
      // its own, it could abort.
      realUptime();
    } catch (error) {
      this.errors.push(error);
      this.depth = 0;
    }
    this.depth++;
  }

  leave(): void {
    if (this.isSettling || --this.depth !== 0) return;
    if (DRAINING.has(executionAsyncResource().constructor?.name)) this.settle();
  }

  /** Keeps the error of a listener from native code, which would go on with it pending. */
  emit(action: () => boolean): boolean {
    if (this.isSettling || this.isEmitting) return action();
    this.isEmitting = true;
    try {
      return action();
    } catch (error) {
      this.errors.push(error);
      return true;
    } finally {
      this.isEmitting = false;
    }
  }

  throwWhatIsLeft(): void {
    if (this.errors.length > 0) throw this.errors[0];
  }

  private settle(): void {
    this.isSettling = true;
    try {
      for (const error of this.errors.splice(0)) reportUncaught(error, false);
      drain();
    } catch (error) {
      // It would end the process if it left the hook.
      this.errors.push(error);
    }
    this.isSettling = false;
  }
}

let call: NativeCall | undefined;

const hook = createHook({ before: () => call?.enter(), after: () => call?.leave() });

/** Before Node 24, all storages share one hook, which cannot come into force from within another. This one has it ready. */
const spare = new AsyncLocalStorage<boolean>();

/** Calls into native code as Node's loop would. */
export function callAsLoop(action: () => void): void {
  if (call !== undefined) return action();
  const own = (call = new NativeCall());
  outsideRun(() => spare.run(true, () => hook.enable()));
  try {
    action();
  } finally {
    call = undefined;
    hook.disable();
    spare.disable();
  }
  own.throwWhatIsLeft();
}

/** For a class whose events native code sets off. */
export function guardListeners(patches: Patches, prototype: object): void {
  const parent = Object.getPrototypeOf(prototype) as EventEmitter;
  patches.simulate(prototype, 'emit', function (this: object, _run, ...args: [string]) {
    const emit = (): boolean => parent.emit.apply(this, args);
    return call === undefined ? emit() : call.emit(emit);
  });
}
