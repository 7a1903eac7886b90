import { probe, unchanged } from '../core/operation.ts';
import { type Patience, wait, type WaitOptions } from '../core/wait.ts';
import { DisconnectedError, requireCount } from '../errors.ts';
import type { Named } from '../mutex.ts';
import { End } from './end.ts';
import { offer } from './send-or-receive.ts';
import { ChannelState } from './state.ts';

/** Gives a handle's insides to `select`. */
export let endOf: <T>(handle: Handle<T>) => End<T>;

const send = <T>(channel: ChannelState<T>, message: T): void => channel.send(message);
const recv = <T>(channel: ChannelState<T>): T => channel.recv();

function transfer<T>(end: End<T>, value: T | undefined, patience: Patience | undefined): Promise<unknown> {
  const { channel, side } = end;
  return end.during(() => {
    if (channel.capacity === 0)
      return offer(side, [{ side, value, channel: channel as ChannelState<unknown> }], patience, (_, got) => got);
    if (side === 'send') return wait(channel.toSend, side, channel, send<T>, value as T, patience).promise;
    return wait(channel.toRecv, side, channel, recv<T>, undefined, patience).promise;
  });
}

abstract class Handle<T> {
  readonly #end: End<T>;

  static {
    endOf = (handle) => handle.#end;
  }

  /** @internal */
  constructor(end: End<T>) {
    this.#end = end;
  }

  /** A side of the channel is gone once all its handles have closed. Closing twice does nothing. */
  close(): void {
    this.#end.close();
  }

  [Symbol.dispose](): void {
    this.close();
  }
}

/** Its calls reject with `DisconnectedError` once every receiver has closed. */
export class Sender<T> extends Handle<T> {
  /** Waits for room or, at a rendezvous, for a receiver. */
  send(message: T, options?: WaitOptions): Promise<void> {
    return transfer(endOf(this), message, options) as Promise<void>;
  }

  /** Rejects with `TimeoutError`, and then has not sent. */
  sendTimeout(message: T, timeoutMs: number, options?: WaitOptions): Promise<void> {
    return transfer(endOf(this), message, { ...options, timeoutMs }) as Promise<void>;
  }

  /** Gives false if `send` would wait. */
  trySend(message: T): Promise<boolean> {
    const attempt = (channel: ChannelState<T>): boolean => {
      if (!channel.isReady('send')) return unchanged(false);
      channel.send(message);
      return true;
    };
    return endOf(this).during(() => probe('trySend', endOf(this).channel, attempt));
  }

  clone(): Sender<T> {
    return new Sender(endOf(this).clone());
  }
}

/** Its calls reject with `DisconnectedError` once every sender has closed and the buffer is empty. */
export class Receiver<T> extends Handle<T> {
  recv(options?: WaitOptions): Promise<T> {
    return transfer(endOf(this), undefined, options) as Promise<T>;
  }

  /** Rejects with `TimeoutError`, and then has taken nothing. */
  recvTimeout(timeoutMs: number, options?: WaitOptions): Promise<T> {
    return transfer(endOf(this), undefined, { ...options, timeoutMs }) as Promise<T>;
  }

  /** Gives null if `recv` would wait. */
  tryRecv(): Promise<{ value: T } | null> {
    const attempt = (channel: ChannelState<T>): { value: T } | null =>
      channel.isReady('recv') ? { value: channel.recv() } : unchanged(null);
    return endOf(this).during(() => probe('tryRecv', endOf(this).channel, attempt));
  }

  /** Each message goes to just one of the receivers. */
  clone(): Receiver<T> {
    return new Receiver(endOf(this).clone());
  }

  /** Ends when the channel is disconnected. */
  async *[Symbol.asyncIterator](): AsyncGenerator<T, void> {
    for (;;) {
      let message: T;
      try {
        message = await this.recv();
      } catch (error) {
        if (error instanceof DisconnectedError) return;
        throw error;
      }
      yield message;
    }
  }
}

export interface ChannelOptions<T> extends Named {
  /** Gets each message that is still buffered when the last receiver closes. By default, one that is `Disposable` is disposed of. */
  onDrop?: (message: T) => void;
}

function dispose(message: unknown): void {
  (message as Partial<Disposable> | null | undefined)?.[Symbol.dispose]?.();
}

/** A channel for many senders and many receivers: unbounded, bounded, or, with capacity 0, a rendezvous. */
export function channel<T>(
  capacity = Infinity,
  { name, onDrop = dispose }: ChannelOptions<T> = {},
): [Sender<T>, Receiver<T>] {
  if (capacity !== Infinity) requireCount('The capacity of a channel', capacity);
  const state = new ChannelState<T>(capacity, name, onDrop);
  return [new Sender(new End(state, 'send')), new Receiver(new End(state, 'recv'))];
}
