import { newResourceId, current, Kind, type Run } from '../engine/index.ts';
import { builtin } from './builtin.ts';
import { inThisContext } from './context.ts';
import type { AnyFunction, Patches } from './patch.ts';

interface Letter {
  data: unknown;
  ports: MessagePort[];
}

const PORT = '\0port';

/** Rebuilds the arrays and plain objects in a value, with some of its parts swapped. */
function swapIn(value: unknown, swap: (part: object) => unknown, seen = new Map<object, unknown>()): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const known = seen.get(value) ?? swap(value);
  if (known !== undefined || !(Array.isArray(value) || Object.getPrototypeOf(value) === Object.prototype))
    return known ?? value;
  const copy = Array.isArray(value) ? [] : {};
  seen.set(value, copy);
  return Object.assign(
    copy,
    Object.fromEntries(Object.entries(value).map(([key, part]) => [key, swapIn(part, swap, seen)])),
  );
}

function letterOf(value: unknown, list: unknown[]): Letter {
  const ports = list.filter((item) => item instanceof MessagePort);
  const transfer = list.filter((item) => !(item instanceof MessagePort)) as ArrayBuffer[];
  if (ports.length === 0) return { data: structuredClone(value, { transfer }), ports };
  const marked = swapIn(value, (part) =>
    ports.includes(part as MessagePort) ? { [PORT]: ports.indexOf(part as MessagePort) } : undefined,
  );
  return {
    data: swapIn(structuredClone(marked, { transfer }), (part) => ports[Reflect.get(part, PORT) as number]),
    ports,
  };
}

/** Has both of the interfaces of Node's ports: that of an EventTarget and that of an EventEmitter. */
class MessagePort extends EventTarget {
  #resourceId = 0;
  /** Null marks the end. */
  readonly #inbox: (Letter | null)[] = [];
  readonly #wrappers = new Map<AnyFunction, AnyFunction>();
  readonly #run = current.run!;
  readonly #deliver = inThisContext(() => this.#drain());
  #peer!: MessagePort;
  #onmessage: AnyFunction | null = null;
  #started = false;
  #pending = false;
  #closed = false;

  static pair(): { port1: MessagePort; port2: MessagePort } {
    const [port1, port2] = [new MessagePort(), new MessagePort()];
    [port1.#peer, port2.#peer] = [port2, port1];
    return { port1, port2 };
  }

  static receive(port: MessagePort): { message: unknown } | undefined {
    return port.#inbox[0] ? { message: port.#inbox.shift()!.data } : undefined;
  }

  postMessage(value: unknown, transfer: unknown[] | { transfer?: unknown[] } = []): void {
    const letter = letterOf(value, Array.isArray(transfer) ? transfer : (transfer.transfer ?? []));
    if (!this.#closed) this.#peer.#accept(letter);
  }

  start(): void {
    this.#started = true;
    this.#wake();
  }

  close(callback?: () => void): void {
    if (callback) this.once('close', callback);
    if (this.#closed) return;
    this.#inbox.length = 0;
    for (const port of [this, this.#peer]) {
      port.#closed = true;
      port.#accept(null);
    }
  }

  get onmessage(): AnyFunction | null {
    return this.#onmessage;
  }

  set onmessage(listener: AnyFunction | null) {
    if (this.#onmessage) this.removeEventListener('message', this.#onmessage);
    if ((this.#onmessage = listener)) this.addEventListener('message', listener);
  }

  override addEventListener(...args: Parameters<EventTarget['addEventListener']>): void {
    super.addEventListener(...args);
    if (args[0] === 'message') this.start();
  }

  on(type: string, listener: AnyFunction, once = false): this {
    if (!this.#wrappers.has(listener))
      this.#wrappers.set(listener, (event: { data?: unknown }) => listener.call(this, event.data));
    this.addEventListener(type, this.#wrappers.get(listener)!, { once });
    return this;
  }

  once(type: string, listener: AnyFunction): this {
    return this.on(type, listener, true);
  }

  off(type: string, listener: AnyFunction): this {
    if (this.#wrappers.has(listener)) this.removeEventListener(type, this.#wrappers.get(listener)!);
    return this;
  }

  readonly addListener = this.on;
  readonly removeListener = this.off;

  ref(): void {}

  unref(): void {}

  #accept(letter: Letter | null): void {
    this.#inbox.push(letter);
    this.#wake();
  }

  #wake(): void {
    const run = this.#run;
    if (this.#pending || run !== current.run || this.#inbox.length === 0 || !(this.#started || this.#closed)) return;
    this.#pending = true;
    run.addCall(Kind.Io, 'message', this.#deliver, null, run.loop.openCall(true)).resource = this.#resourceId ||=
      newResourceId();
  }

  #drain(): void {
    this.#pending = false;
    const letter = this.#inbox.shift();
    this.#wake();
    if (letter !== undefined) this.dispatchEvent(Object.assign(new Event(letter ? 'message' : 'close'), letter));
  }
}

export function simulateMessagePorts(patches: Patches): void {
  const threads = builtin<typeof import('node:worker_threads')>('worker_threads');
  patches.simulate(threads, 'MessageChannel', () => MessagePort.pair());
  patches.set(globalThis, 'MessageChannel', threads.MessageChannel);
  patches.simulate(threads, 'receiveMessageOnPort', (_run: Run, port: MessagePort) => MessagePort.receive(port));
  const isPort = (value: unknown): boolean =>
    value instanceof MessagePort || Object.prototype.isPrototypeOf.call(threads.MessagePort.prototype, value as object);
  patches.set(threads.MessagePort, Symbol.hasInstance, isPort);
}
