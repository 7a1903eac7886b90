import { DisconnectedError } from '../errors.ts';
import type { ChannelState, Offer } from './state.ts';

/** One handle's share of one side of a channel. */
export class End<T> {
  private closed = false;
  /** Calls that are under way. The handle counts as open until they are done. */
  private calls = 0;

  constructor(
    readonly channel: ChannelState<T>,
    readonly side: Offer['side'],
  ) {}

  requireOpen(): void {
    if (this.closed)
      throw new DisconnectedError(
        `This ${this.side === 'send' ? 'sender' : 'receiver'} is used after close(). Clone it before you close it.`,
      );
  }

  /** Keeps the handle open for as long as a call takes. */
  async during<R>(call: () => Promise<R>): Promise<R> {
    this.requireOpen();
    this.calls++;
    try {
      return await call();
    } finally {
      if (--this.calls === 0 && this.closed && this.side === 'send') this.channel.leave(this.side);
    }
  }

  clone(): End<T> {
    this.requireOpen();
    if (this.side === 'send') this.channel.senders++;
    else this.channel.receivers++;
    return new End(this.channel, this.side);
  }

  /** A send that is under way still goes through. A receive fails once no receiver is left. */
  close(): void {
    if (this.closed) return;
    this.closed = true;
    if (this.calls === 0 || this.side === 'recv') this.channel.leave(this.side);
  }
}
