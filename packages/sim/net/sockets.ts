// Puts simulated handles under Node's own sockets and servers, so that all above them is Node's.
import type { Server, Socket, TcpSocketConnectOpts } from 'node:net';
import type { TLSSocket } from 'node:tls';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { refuse } from '../core/errors.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';
import { refuseFunctions } from '../core/refusals.ts';
import { Timeout } from '../time/timers.ts';
import { isTaken } from './client-writes.ts';
import { Endpoint } from './endpoint.ts';
import { requireLocal } from './dns.ts';
import { Listener } from './listener.ts';
import { networkOf } from './network.ts';
import { StreamHandle, symbolOf } from './stream-handle.ts';

type Internal<T> = T & Record<string, AnyFunction> & { _handle: unknown };
type Chunk = { chunk: string | Buffer; encoding: BufferEncoding };

type Pending = { _pendingData?: unknown; _pendingEncoding?: unknown };

/** What has been written to each TLS socket and not yet sent, in a run that is narrated. */
export const plainTexts = new WeakMap<object, Buffer[]>();

const idleTimers = new WeakMap<Socket, Timeout>();

/** A copy, as the kernel takes one. */
function bytesOf(chunks: Chunk[]): Buffer {
  let length = 0;
  for (const { chunk, encoding } of chunks) length += Buffer.byteLength(chunk, encoding);
  const bytes = Buffer.allocUnsafe(length);
  let end = 0;
  for (const { chunk, encoding } of chunks)
    end += typeof chunk === 'string' ? bytes.write(chunk, end, encoding) : chunk.copy(bytes, end);
  return end === length ? bytes : bytes.subarray(0, end);
}

function isTakenBeforeEncryption(run: Run, socket: Internal<Socket>, chunks: Chunk[]): boolean {
  const end = 'encrypted' in socket && !socket.connecting && (socket._handle as { _parent?: unknown } | null)?._parent;
  return (
    end instanceof Endpoint && !!end.destination && isTaken(run, end, bytesOf(chunks), socket as unknown as TLSSocket)
  );
}

/** Node's own idle timer would be a real one. */
function setIdleTimeout(this: Internal<Socket>, run: Run, timeoutMs: number, callback?: () => void): Socket {
  if (this.destroyed) return this;
  Object.assign(this, { timeout: timeoutMs });
  idleTimers.get(this)?.close();
  idleTimers.delete(this);
  if (timeoutMs > 0)
    idleTimers.set(this, new Timeout(run, 'socket timeout', () => this.emit('timeout'), timeoutMs).unref());
  if (callback) this[timeoutMs > 0 ? 'once' : 'removeListener']('timeout', callback);
  return this;
}

/** How the servers of a process share their ports with those of others. Its cluster supplies that. */
export interface Sharing {
  groupFor(server: Server, address: string | null, port: number): string | undefined;
}

export const sharingOf = (): { sharing?: Sharing } => ({});

/** The group of a server that is about to listen, or null if it has asked to be alone. */
export const groupsOfServers = new WeakMap<Server, string | null>();

/** However a server outside the run is addressed, the run takes the same steps to it. */
function detourFor(run: Run, { host, port, path }: Partial<TcpSocketConnectOpts> & { path?: string }): object {
  const instead = networkOf(run).outsidePortFor(path || host || 'localhost', path ? undefined : Number(port));
  return instead === undefined ? {} : { host: '127.0.0.1', port: instead, path: undefined };
}

export function simulateSockets(patches: Patches): void {
  const net = builtin<typeof import('node:net') & { _normalizeArgs(args: unknown[]): [object, unknown] }>('net');
  const socket = net.Socket.prototype as Internal<Socket>;
  const server = net.Server.prototype as Internal<Server>;
  const { connect, _writeGeneric: write, _destroy: destroy } = socket as Record<string, AnyFunction>;
  const { _listen2: listen } = server;
  const adopt = Reflect.get(socket, symbolOf(socket, /reinitializeHandle/i)!) as AnyFunction;

  patches.simulateAll(socket, {
    connect(this: Internal<Socket>, run, ...args: unknown[]) {
      const [options, callback] = Array.isArray(args[0]) ? (args[0] as [object, unknown]) : net._normalizeArgs(args);
      const isEncrypted = 'encrypted' in this;
      if (isEncrypted && !((this._handle as { _parent?: unknown } | null)?._parent instanceof Endpoint))
        refuse(run, 'connect() opens a TLS socket that has closed, or stems from outside the run', 'Make a new one.');
      if (!isEncrypted && (this.destroyed || !(this._handle instanceof Endpoint))) adopt.call(this, new Endpoint(run));
      // To try several addresses, Node would make real handles.
      return connect!.call(
        this,
        { ...options, ...detourFor(run, options), autoSelectFamily: false },
        callback ?? undefined,
      );
    },
    _writeGeneric(
      this: Internal<Socket>,
      run,
      several: boolean,
      data: unknown,
      encoding: BufferEncoding,
      done: () => void,
    ) {
      const handle = this._handle;
      const chunks = (several ? data : [{ chunk: data, encoding }]) as Chunk[];
      if (isTakenBeforeEncryption(run, this, chunks)) return done();
      if (run.observer?.narrator && !this.connecting) plainTexts.get(this)?.push(bytesOf(chunks));
      if (this.connecting || !(handle instanceof StreamHandle)) return write!.call(this, several, data, encoding, done);
      (this as Pending)._pendingData = null;
      (this as Pending)._pendingEncoding = '';
      idleTimers.get(this)?.refresh();
      handle.send(bytesOf(chunks), done);
    },
    _destroy(this: Socket, _run, ...args: unknown[]) {
      idleTimers.get(this)?.close();
      return destroy!.apply(this, args);
    },
    _unrefTimer(this: Socket & { _parent?: Socket | null }) {
      idleTimers.get(this)?.refresh();
      if (this._parent) idleTimers.get(this._parent)?.refresh();
    },
    setTimeout: setIdleTimeout,
    resetAndDestroy(this: Internal<Socket>) {
      if (this.connecting) this.once('connect', () => this._reset!());
      else this._reset!();
      return this;
    },
  });

  patches.simulate(
    server,
    '_listen2',
    function (this: Internal<Server>, run, address: string | null, port: number, ...rest: unknown[]) {
      if (this._handle || typeof rest[2] === 'number')
        refuse(run, 'listen() is given a real handle', 'Listen on a port in this test.');
      if (address && port >= 0) requireLocal(run, 'listen()', address);
      const given = groupsOfServers.get(this);
      groupsOfServers.delete(this);
      const group = given === undefined ? run.existing(sharingOf)?.sharing?.groupFor(this, address, port) : given;
      this._handle = new Listener(run, address || '::', port, group ?? undefined);
      return listen!.call(this, address || '::', port, ...rest);
    },
  );
  const { listen: begin } = server as Record<string, AnyFunction>;
  patches.simulate(server, 'listen', function (this: Server, _run, ...args: [{ exclusive?: boolean }?]) {
    if (args[0]?.exclusive === true) groupsOfServers.set(this, null);
    return begin!.apply(this, args);
  });
  refuseFunctions(patches, net, 'net.', ['_createServerHandle'], 'opens a real socket');
}
