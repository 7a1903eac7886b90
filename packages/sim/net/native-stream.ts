// TLS and HTTP/2 are native code, which takes only a native stream. Node has one that is driven from JavaScript, for
// sockets over any `Duplex`. Here it is driven by a simulated handle.
import type { Socket } from 'node:net';
import { Duplex } from 'node:stream';
import { current, Kind, NATIVE } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { callAsLoop } from '../core/native-callbacks.ts';
import { type AnyFunction, outsideRun } from '../core/patch.ts';
import { errnoOf } from '../core/system-error.ts';
import { type StreamHandle, symbolOf } from './stream-handle.ts';

export interface NativeStream {
  readBuffer(bytes: Buffer): void;
  emitEOF(): void;
  finishWrite(request: object, status: number): void;
  finishShutdown(request: object, status: number): void;
}

interface Internals {
  Stream: new () => NativeStream;
  /** Where a handle has its socket. */
  owner: symbol;
}

const FORWARDED = [
  'ref',
  'unref',
  'hasRef',
  'close',
  'reset',
  'bind',
  'bind6',
  'connect',
  'connect6',
  'getsockname',
  'getpeername',
  'setNoDelay',
  'setKeepAlive',
  'setTypeOfService',
];

let known: Internals | undefined;

/** Node exports none of these, so they are read off a socket that is made for that. */
export function internals(): Internals {
  return (known ??= outsideRun(() => {
    const { TLSSocket } = builtin<typeof import('node:tls')>('tls');
    const probe = new TLSSocket(new Duplex({ read() {} }) as Socket, { ca: [] });
    const { _parent: stream } = Reflect.get(probe, '_handle') as { _parent: object };
    return { Stream: stream.constructor as Internals['Stream'], owner: symbolOf(stream, /^owner_symbol$/)! };
  }));
}

/** `socket` is the one that hears of a reset. `tell` gives the plain text of a write, if that is wanted. */
export function nativeStreamOver(handle: StreamHandle, socket: Socket, tell?: () => Buffer | undefined): NativeStream {
  const run = current.run!;
  const native = new (internals().Stream)();
  for (const name of FORWARDED) {
    const method = Reflect.get(handle, name) as AnyFunction | undefined;
    if (method !== undefined) Reflect.set(native, name, method.bind(handle));
  }
  handle.consumer = {
    read: (piece) => callAsLoop(() => native.readBuffer(piece)),
    hangUp: (error) => (error ? socket.destroy(error) : native.emitEOF()),
  };
  return Object.assign(native, {
    reading: handle.reading,
    isClosing: () => handle.closed,
    onreadstart: () => handle.readStart(),
    onreadstop: () => handle.readStop(),
    onshutdown: (request: object) =>
      handle.closed
        ? errnoOf('ENOTCONN')
        : handle.shutdown({ oncomplete: (status) => native.finishShutdown(request, status) }),
    onwrite(request: object, chunks: Buffer[]): number {
      if (handle.closed || current.run !== run) return errnoOf('EBADF');
      // HTTP/2 goes on with a read that it had put off for this write.
      const finish = (status: number): void => callAsLoop(() => native.finishWrite(request, status));
      const done = (error?: NodeJS.ErrnoException): void =>
        void run.add(Kind.Immediate, NATIVE, () => finish(error?.errno ?? 0), null);
      handle.send(Buffer.concat(chunks), done, tell?.());
      return 0;
    },
  });
}
