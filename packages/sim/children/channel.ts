import type { EventEmitter } from 'node:events';
import { deserialize, serialize } from 'node:v8';
import type { Run } from '../../engine/index.ts';
import { invalidArgument } from '../core/errors.ts';
import type { AnyFunction } from '../core/patch.ts';
import { nodeError } from '../core/system-error.ts';
import type { PipeHandle } from '../net/pipe-handle.ts';
import { alight, board, type Ticket } from './passengers.ts';

const HEAD_BYTES = 4;
/** With more than this waiting, `send` gives false. */
const FULL_BYTES = 2 * 65_536;

const { parse, stringify } = JSON;

/** A `ChildProcess`, or the child's own `process`. */
export type Owner = EventEmitter & { connected?: boolean | undefined; channel?: unknown };

const isInternal = (message: unknown): boolean => /^NODE_./.test(String((message as { cmd?: unknown } | null)?.cmd));

/** One end of the channel between a parent and its child. Messages that are read together are emitted together. */
export class Channel {
  /** Whether `ref` or `unref` has been called, after which listeners no longer decide. */
  private isPinned = false;
  private listeners = 0;
  private unread: Buffer = Buffer.alloc(0);
  private readonly unsent: [frame: Buffer, done: (error?: Error) => void][] = [];
  /** As in Node, messages wait for the first listener. */
  private readonly unheard: unknown[][] = [];

  constructor(
    private readonly run: Run,
    private readonly owner: Owner,
    readonly handle: PipeHandle,
    private readonly isAdvanced: boolean,
    onEnd?: () => void,
  ) {
    const hangUp = (): void => (void (owner.connected && this.disconnect()), onEnd?.());
    handle.consumer = { read: (piece) => this.read(piece), hangUp };
    const pin = (how: 'ref' | 'unref') => (): void => ((this.isPinned = true), handle[how]());
    Object.assign(owner, {
      connected: true,
      channel: {
        fd: handle.fd,
        ref: pin('ref'),
        unref: pin('unref'),
        refCounted: () => this.count(1),
        unrefCounted: () => this.count(-1),
      },
      send: (...args: unknown[]) => this.send(args),
      disconnect: () => this.disconnect(),
    });
    owner.on('newListener', (name) => name === 'message' && process.nextTick(() => this.catchUp()));
    handle.readStart();
  }

  /** Counts those who need it to keep the process alive. */
  count(change: number): void {
    this.listeners += change;
    if (!this.isPinned) this.handle[this.listeners > 0 ? 'ref' : 'unref']();
  }

  private send(args: unknown[]): boolean {
    const { run, owner, unsent } = this;
    const callback = args.find((each, place) => place > 0 && typeof each === 'function') as AnyFunction | undefined;
    const [message, passenger, options] = args.map((each, place) =>
      place > 0 && each === callback ? undefined : each,
    );
    const { keepOpen = false, swallowErrors = false } = (options ?? {}) as Record<string, boolean>;
    const done = (error?: Error): void => {
      if (callback) process.nextTick(callback, error ?? null);
      else if (error && !swallowErrors) process.nextTick(() => owner.emit('error', error));
    };
    if (!owner.connected) return (done(nodeError('ERR_IPC_CHANNEL_CLOSED', 'Channel closed')), false);
    if (message === undefined)
      throw nodeError('ERR_MISSING_ARGS', 'The "message" argument must be specified', TypeError);
    if (!['string', 'object', 'number', 'boolean'].includes(typeof message))
      throw invalidArgument('message', 'string, object, number, or boolean', message);
    const letter = [message, passenger ? board(run, this.handle.pipe, passenger, keepOpen) : undefined];
    const body = this.isAdvanced ? serialize(letter) : Buffer.from(stringify(letter));
    const frame = Buffer.concat([Buffer.alloc(HEAD_BYTES), body]);
    frame.writeUInt32BE(body.length);
    if (unsent.push([frame, done]) === 1) this.write();
    return unsent.reduce((sum, [{ length }]) => sum + length, 0) < FULL_BYTES;
  }

  private write(): void {
    const [frame, done] = this.unsent[0]!;
    this.handle.send(frame, (error) => {
      this.unsent.shift();
      done(error);
      // From a tick, so that a long queue makes no deep stack.
      if (this.unsent.length > 0) process.nextTick(() => this.write());
    });
  }

  private read(piece: Buffer): void {
    let rest = this.unread.length === 0 ? piece : Buffer.concat([this.unread, piece]);
    for (let end; rest.length >= HEAD_BYTES && (end = HEAD_BYTES + rest.readUInt32BE()) <= rest.length;) {
      const body = rest.subarray(HEAD_BYTES, end);
      rest = rest.subarray(end);
      const [message, ticket] = (this.isAdvanced ? deserialize(body) : parse(body.toString())) as [unknown, Ticket?];
      const hand = (passenger?: object): void => process.nextTick(() => this.emit(message, passenger));
      if (ticket) alight(this.run, this.handle.pipe, ticket, hand);
      else hand();
    }
    this.unread = rest;
  }

  private emit(message: unknown, passenger: object | undefined): void {
    const { owner } = this;
    if (isInternal(message)) owner.emit('internalMessage', message, passenger);
    else if (owner.listenerCount('message') > 0) owner.emit('message', message, passenger);
    else this.unheard.push([message, passenger]);
  }

  private catchUp(): void {
    const { owner } = this;
    if (owner.channel && owner.listenerCount('message') > 0)
      for (const letter of this.unheard.splice(0)) owner.emit('message', ...letter);
  }

  private disconnect(): void {
    const { owner } = this;
    if (!owner.connected)
      return void owner.emit('error', nodeError('ERR_IPC_DISCONNECTED', 'IPC channel is already disconnected'));
    Object.assign(owner, { connected: false, channel: null });
    process.nextTick(() => (this.handle.close(), owner.emit('disconnect')));
  }
}
