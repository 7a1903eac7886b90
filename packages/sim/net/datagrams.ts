// Puts simulated handles under Node's own UDP sockets.
import type { Socket } from 'node:dgram';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';
import { refuseFunctions } from '../core/refusals.ts';
import { DatagramHandle } from './datagram-handle.ts';
import { symbolOf } from './stream-handle.ts';

interface RealHandle {
  lookup: AnyFunction;
  unref(): void;
  close(): void;
}

export function simulateDatagrams(patches: Patches): void {
  const dgram = builtin<typeof import('node:dgram')>('dgram');
  const RealSocket = dgram.Socket as unknown as new (...args: unknown[]) => Socket;
  /** The handle that Node makes has no socket of the system's until it is bound. */
  function create(run: Run, Made: typeof RealSocket, args: unknown[]): Socket {
    const socket = Reflect.construct(RealSocket, args, Made);
    const state = Reflect.get(socket, symbolOf(socket, /^state symbol$/)!) as { handle: RealHandle };
    const real = state.handle;
    const owner = symbolOf(real, /^owner_symbol$/)!;
    state.handle = Object.assign(new DatagramHandle(run, real.lookup), { [owner]: socket });
    Reflect.set(real, owner, undefined);
    real.unref();
    real.close();
    return socket;
  }
  patches.simulateAll(dgram, {
    createSocket: (run, ...args: unknown[]) => create(run, RealSocket, args),
    Socket(this: object, run, ...args: unknown[]) {
      return create(run, this instanceof RealSocket ? (this.constructor as typeof RealSocket) : RealSocket, args);
    },
  });
  refuseFunctions(patches, dgram, 'dgram.', ['_createSocketHandle'], 'opens a real socket');
}
