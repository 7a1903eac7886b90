// A worker of a cluster, as its primary knows it and as it knows itself.
import { EventEmitter } from 'node:events';
import type { AddressInfo, Server } from 'node:net';
import type { Run } from '../../engine/index.ts';
import { sharingOf } from '../net/sockets.ts';

/** A `ChildProcess`, or the worker's own `process`. */
export type Connected = EventEmitter & {
  connected: boolean;
  exitCode?: unknown;
  signalCode?: unknown;
  send(...args: unknown[]): boolean;
  disconnect(): void;
  kill(signal?: unknown): unknown;
};

export interface Order {
  cmd: 'NODE_CLUSTER';
  act: 'online' | 'listening' | 'disconnect' | 'leaving';
  address?: object;
}

export function tell(target: Connected, act: Order['act'], address?: object): void {
  if (target.connected) target.send({ cmd: 'NODE_CLUSTER', act, address }, undefined, { swallowErrors: true });
}

export class Worker extends EventEmitter {
  exitedAfterDisconnect: boolean | undefined = undefined;
  state = 'none';

  constructor(
    readonly id: number,
    readonly process: Connected,
  ) {
    super();
    for (const name of ['error', 'message']) process.on(name, (...args: unknown[]) => this.emit(name, ...args));
  }

  send(...args: unknown[]): boolean {
    return this.process.send(...args);
  }

  isConnected(): boolean {
    return this.process.connected;
  }

  isDead(): boolean {
    return (this.process.exitCode ?? this.process.signalCode ?? null) !== null;
  }

  disconnect(): this {
    this.exitedAfterDisconnect = true;
    tell(this.process, 'disconnect');
    return this;
  }

  kill(signal?: unknown): void {
    this.destroy(signal);
  }

  destroy(signal: unknown = 'SIGTERM'): void {
    this.process.kill(signal);
  }
}

/** `cluster.worker`. Its servers share their ports with those of the other workers. */
export class OwnWorker extends Worker {
  readonly #servers = new Map<string, Server>();

  constructor(run: Run, id: number) {
    super(id, process as unknown as Connected);
    this.state = 'online';
    const primary = process.ppid;
    run.local(sharingOf).sharing = { groupFor: (server, address, port) => this.#share(primary, server, address, port) };
    process.once('disconnect', () => {
      this.emit('disconnect');
      if (!this.exitedAfterDisconnect) process.exit(0);
    });
    this.process.on('internalMessage', ({ act }: Order) => act === 'disconnect' && this.#leave());
    tell(this.process, 'online');
  }

  override disconnect(): this {
    if (this.state === 'disconnecting' || this.state === 'destroying') return this;
    this.state = 'disconnecting';
    tell(this.process, 'leaving');
    this.#leave();
    return this;
  }

  override destroy(): void {
    if (this.state === 'destroying') return;
    [this.state, this.exitedAfterDisconnect] = ['destroying', true];
    tell(this.process, 'leaving');
    if (!this.isConnected()) process.exit(0);
    process.once('disconnect', () => process.exit(0));
    this.process.disconnect();
  }

  /** Its servers end their connections first. */
  #leave(): void {
    this.exitedAfterDisconnect = true;
    const open = [...this.#servers.values()].filter(({ listening }) => listening);
    let left = open.length + 1;
    const done = (): void => void (--left === 0 && this.isConnected() && this.process.disconnect());
    for (const server of open) server.close(done);
    done();
  }

  /** Each worker's first server for an address shares one port, and so does its second. */
  #share(primary: number, server: Server, address: string | null, port: number): string {
    let group = `cluster ${primary} ${address} ${port}`;
    while (this.#servers.get(group)?.listening) group += '+';
    this.#servers.set(group, server);
    server.once('listening', () => {
      this.state = 'listening';
      const addressType = port < 0 ? -1 : address?.includes(':') ? 6 : 4;
      const bound = (server.address() as AddressInfo | null)?.port ?? port;
      tell(this.process, 'listening', { addressType, address, port: bound, fd: undefined });
    });
    return group;
  }
}
