// The sockets and servers that one process sends another.
import type { Server, Socket } from 'node:net';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { refuse } from '../core/errors.ts';
import { nodeError } from '../core/system-error.ts';
import type { PipeEnd } from '../fs/pipe.ts';
import { Endpoint } from '../net/endpoint.ts';
import { Listener } from '../net/listener.ts';
import { groupsOfServers } from '../net/sockets.ts';
import { processesOf } from './processes.ts';

/** A connection travels in the pipe. A server is opened again, on the same port. */
export type Ticket = 'socket' | { group: string; where: { path: string } | { host: string; port: number } };

type Passenger = { _handle?: unknown; server?: { _connections: number } };

const net = (): typeof import('node:net') => builtin('net');

/** Undefined for one that has closed. */
export function board(run: Run, pipe: PipeEnd, given: unknown, keepsOpen: boolean): Ticket | undefined {
  const passenger = given as Passenger;
  const { _handle: handle } = passenger;
  if (handle instanceof Listener) {
    const { key, local } = handle;
    const where = local ? { host: local.address, port: local.port } : { path: key as string };
    return { group: (handle.group ??= `server ${key}`), where };
  }
  if (handle instanceof Endpoint && !keepsOpen) {
    pipe.load(processesOf(run).park(handle));
    passenger._handle = null;
    (given as Socket).setTimeout(0);
    if (passenger.server) passenger.server._connections--;
    return 'socket';
  }
  if (handle === null) return undefined;
  if (given instanceof net().Socket || 'addMembership' in passenger)
    refuse(run, 'send() passes on a socket that is no plain TCP, or stays open', 'Send its data instead.');
  throw nodeError('ERR_INVALID_HANDLE_TYPE', 'This handle type cannot be sent', TypeError);
}

export function alight(run: Run, pipe: PipeEnd, ticket: Ticket, then: (passenger: Socket | Server) => void): void {
  if (ticket === 'socket') {
    const handle = new Endpoint(run).takeOver(pipe.unload() as Endpoint);
    return then(new (net().Socket)({ handle, readable: true, writable: true } as object));
  }
  const server = new (net().Server)();
  const { group, where } = ticket;
  groupsOfServers.set(server, group);
  // What `listen` comes to, without its look-up.
  const listen = Reflect.get(server, '_listen2') as (...args: unknown[]) => void;
  listen.call(
    server,
    ...('path' in where ? [where.path, -1, -1] : [where.host, where.port, where.host.includes(':') ? 6 : 4]),
  );
  then(server);
}
