// Node's HTTP/2 runs as it is. These are the places where it needs a native stream, real timers or the real date.
import { EventEmitter } from 'node:events';
import type { Server } from 'node:http';
import type { Socket } from 'node:net';
import { promisify } from 'node:util';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { refuse } from '../core/errors.ts';
import { guardListeners } from '../core/native-callbacks.ts';
import { expectNativeWork } from '../core/native-work.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';
import { refuseFunctions } from '../core/refusals.ts';
import { startMsOf } from '../time/clocks.ts';
import { Timeout } from '../time/timers.ts';
import { internals, nativeStreamOver } from './native-stream.ts';
import { watchRequests } from './request-timeouts.ts';
import { StreamHandle, symbolOf } from './stream-handle.ts';

const ENTRANCES = ['connect', 'createServer', 'createSecureServer', 'performServerHandshake'];

type Timed = EventEmitter & Record<symbol, Timeout | null> & { destroyed: boolean; _onTimeout(): void };

/** Node refreshes and clears the timer that it finds under its own symbol. */
function setIdleTimeout(this: Timed, run: Run, timeoutMs: number, callback?: () => void): Timed {
  if (this.destroyed) return this;
  const key = symbolOf(this, /^timeout$/)!;
  this[key]?.close();
  this[key] = timeoutMs > 0 ? new Timeout(run, 'HTTP/2 timeout', () => this._onTimeout(), timeoutMs).unref() : null;
  if (callback) this[timeoutMs > 0 ? 'once' : 'removeListener']('timeout', callback);
  return Object.assign(this, { timeout: timeoutMs });
}

/** Node exports no class of a session or a stream, so each is patched when the first of its kind is seen. */
class Classes {
  private readonly seen = new WeakSet<object>();

  constructor(private readonly patches: Patches) {}

  meetSession(session: object): void {
    if (!this.isNew(session)) return;
    const prototype = Object.getPrototypeOf(session) as Record<string, AnyFunction>;
    guardListeners(this.patches, prototype);
    const { emit, request } = prototype;
    const meetStream = (stream: object): object => (this.meetStream(stream), stream);
    this.patches.simulateAll(prototype, {
      setTimeout: setIdleTimeout,
      emit(this: object, _run, name: string, ...args: [object]) {
        if (name === 'stream') meetStream(args[0]);
        return emit!.call(this, name, ...args);
      },
      request(this: object, _run, ...args: unknown[]) {
        return meetStream(request!.apply(this, args) as object);
      },
    });
  }

  private meetStream(stream: object): void {
    if (!this.isNew(stream)) return;
    const prototype = Object.getPrototypeOf(stream) as Record<string, AnyFunction>;
    guardListeners(this.patches, prototype);
    const { respond } = prototype;
    this.patches.simulateAll(prototype, {
      setTimeout: setIdleTimeout,
      respond(this: object, run, given: object | undefined, options?: { sendDate?: boolean }) {
        const date = new Date(startMsOf(run) + run.clock.nowMs).toUTCString();
        const names: unknown[] = Array.isArray(given) ? given : Object.keys(given ?? {});
        const isDated = options?.sendDate === false || names.some((name) => /^date$/i.test(String(name)));
        const dated = (): object => (Array.isArray(given) ? [...names, 'date', date] : { ...given, date });
        return respond!.call(this, isDated || typeof (given ?? {}) !== 'object' ? given : dated(), options);
      },
    });
    const remedy = 'Pipe fs.createReadStream() into the stream instead.';
    refuseFunctions(
      this.patches,
      prototype,
      'stream.',
      ['respondWithFile', 'respondWithFD'],
      'reads the real disk',
      remedy,
    );
  }

  private isNew(made: object): boolean {
    const prototype = Object.getPrototypeOf(made) as object;
    return !this.seen.has(prototype) && Boolean(this.seen.add(prototype));
  }
}

const isSession = ({ value }: PropertyDescriptor): boolean =>
  value instanceof EventEmitter && value.constructor.name.endsWith('Http2Session');

/** A session notes itself on its socket, and then asks whether the handle is a native stream. From then on it is. */
function becomeNative(this: StreamHandle): boolean {
  const { owner } = internals();
  const socket = Reflect.get(this, owner) as Socket & { _handle: unknown };
  const properties = Reflect.ownKeys(socket).map((key) => Object.getOwnPropertyDescriptor(socket, key)!);
  if (!properties.some(isSession)) return false;
  const onread: unknown = Reflect.get(this, 'onread');
  socket._handle = Object.assign(nativeStreamOver(this, socket), { [owner]: socket, onread });
  return true;
}

export function simulateHttp2(patches: Patches): void {
  const http2 = builtin<Record<string, AnyFunction>>('http2');
  const classes = new Classes(patches);
  const meet = (session: object): object => (classes.meetSession(session), session);
  patches.define(StreamHandle.prototype, 'isStreamBase', { get: becomeNative });
  for (const name of ENTRANCES) {
    const real = http2[name]!;
    patches.simulate(http2, name, (run, ...args: unknown[]) => {
      expectNativeWork(run);
      if (!name.startsWith('create')) return meet(real(...args) as object);
      const server = real(...args) as Server;
      // One that also speaks HTTP/1 has the checks of that.
      return server.prependListener('session', meet).once('listening', () => watchRequests(run, server));
    });
  }
  const connect = Reflect.get(http2.connect!, promisify.custom) as (...args: unknown[]) => Promise<object>;
  patches.simulate(http2.connect!, promisify.custom, (run, ...args: unknown[]) => {
    expectNativeWork(run);
    return connect(...args).then(meet);
  });
}

/** For the caller's own process. The real loop turns within a step, where its callbacks could land in the run. */
export function refuseNativeWork(patches: Patches): void {
  const [does, remedy] = ["needs Node's own loop", 'Use "heddle run", which has a process to itself.'];
  const { TLSSocket } = builtin<typeof import('node:tls')>('tls');
  refuseFunctions(patches, builtin('http2'), 'http2.', ENTRANCES, does, remedy);
  patches.simulate(TLSSocket.prototype, '_wrapHandle', (run) => refuse(run, `A TLS socket ${does}`, remedy));
}
