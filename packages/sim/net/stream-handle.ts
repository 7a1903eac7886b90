import type { Socket } from 'node:net';
import { Handle } from '../core/handle.ts';

/** One of Node's requests to libuv. */
export interface Request {
  oncomplete(status: number, ...rest: unknown[]): void;
}

/** Takes what comes in, in the place of the handle's own socket. */
export interface Consumer {
  read(piece: Buffer): void;
  hangUp(error?: Error): void;
}

/** The most that Node reads at once. */
export const MAX_READ_BYTES = 65_536;

export function symbolOf(target: object, name: RegExp): symbol | undefined {
  return Object.getOwnPropertySymbols(target).find(({ description }) => name.test(description ?? ''));
}

let owner: symbol | undefined;

/** The handle under one of Node's sockets. */
export abstract class StreamHandle extends Handle {
  /** Node sets this. */
  reading = false;
  bytesRead = 0;
  bytesWritten = 0;
  consumer: Consumer | undefined;
  protected started = false;

  /** Node keeps the socket on its handle, under a symbol of its own. */
  private get socket(): Socket & { _unrefTimer(): void } {
    owner ??= symbolOf(this, /^owner_symbol$/)!;
    return (this as Record<symbol, unknown>)[owner] as StreamHandle['socket'];
  }

  /** `told` is what the bytes stand for, if they are encrypted and the run is narrated. */
  abstract send(bytes: Buffer, done: (error?: Error) => void, told?: Buffer): void;

  abstract shutdown(request: Request): number;

  protected abstract deliverSoon(): void;

  readStart(): number {
    this.started = true;
    this.recount();
    this.deliverSoon();
    return 0;
  }

  readStop(): number {
    this.started = false;
    this.recount();
    return 0;
  }

  protected onActivity(): void {
    if (this.consumer === undefined) this.socket._unrefTimer();
  }

  protected onRead(piece: Buffer): void {
    if (this.consumer !== undefined) return this.consumer.read(piece);
    if (this.socket.push(piece)) return;
    this.reading = false;
    this.readStop();
  }

  protected onHangUp(error?: Error): void {
    if (this.consumer !== undefined) return this.consumer.hangUp(error);
    const { socket } = this;
    if (error) return void socket.destroy(error);
    socket.push(null);
    socket.read(0);
  }
}
