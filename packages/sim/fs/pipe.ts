import { constants } from 'node:fs';
import { fail } from '../core/system-error.ts';
import { Inode } from './inodes.ts';

/** What Linux holds in one direction before a write has to wait. */
export const PIPE_BYTES = 212_992;

/** An open socket or server that travels with a message. */
export interface Cargo {
  close(): void;
}

/** One end of the pair of sockets that Node calls a pipe. Any number of processes may have it open. */
export class PipeEnd extends Inode {
  readonly type = constants.S_IFSOCK;
  peer!: PipeEnd;
  /** Whether it joins two programs of a pipeline. */
  isOfShell = false;
  /** Whether nothing more will come in. */
  hasEnded = false;
  private holders = 0;
  private isClosed = false;
  private unread = 0;
  private readonly chunks: Buffer[] = [];
  private readonly cargo: Cargo[] = [];
  private readonly listeners = new Set<() => void>();

  static pair(timeMs: number): [PipeEnd, PipeEnd] {
    const [one, other] = [new PipeEnd(0o777, timeMs), new PipeEnd(0o777, timeMs)];
    [one.peer, other.peer] = [other, one];
    return [one, other];
  }

  get size(): number {
    return 0;
  }

  get isReadable(): boolean {
    return this.unread > 0 || this.hasEnded;
  }

  /** How much of what has been written here is unread. */
  get backlog(): number {
    return this.peer.unread;
  }

  /** The listener hears when there may be something to read, or room to write. Gives `isReadable`. */
  listen(listener: () => void): boolean {
    this.listeners.add(listener);
    return this.isReadable;
  }

  unlisten(listener: () => void): void {
    this.listeners.delete(listener);
  }

  hold(): void {
    this.holders++;
  }

  drop(): void {
    if (--this.holders > 0) return;
    this.isClosed = true;
    this.chunks.length = this.unread = 0;
    for (const each of this.cargo.splice(0)) each.close();
    this.shutdown();
  }

  shutdown(): void {
    this.peer.hasEnded = true;
    this.peer.wake();
  }

  /** Gives how many of the bytes have found room. */
  put(bytes: Uint8Array, capacity = PIPE_BYTES): number {
    const { peer } = this;
    if (peer.isClosed || peer.hasEnded) fail('EPIPE');
    const length = Math.min(bytes.length, capacity - peer.unread);
    if (length <= 0) return 0;
    peer.chunks.push(Buffer.from(bytes.subarray(0, length)));
    peer.unread += length;
    peer.wake();
    return length;
  }

  /** Null at the end, and undefined if nothing has come yet. */
  take(maxBytes: number): Buffer | null | undefined {
    if (this.unread === 0) return this.hasEnded ? null : undefined;
    const wasFull = this.unread >= PIPE_BYTES;
    const all = this.chunks.length === 1 ? this.chunks.pop()! : Buffer.concat(this.chunks.splice(0));
    if (all.length > maxBytes) this.chunks.push(all.subarray(maxBytes));
    this.unread = Math.max(0, all.length - maxBytes);
    if (wasFull) this.peer.wake();
    return all.subarray(0, maxBytes);
  }

  load(cargo: Cargo): void {
    if (this.peer.isClosed) cargo.close();
    else this.peer.cargo.push(cargo);
  }

  unload(): Cargo | undefined {
    return this.cargo.shift();
  }

  private wake(): void {
    for (const listener of [...this.listeners]) listener();
  }
}
