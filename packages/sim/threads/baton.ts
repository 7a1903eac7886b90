// Only one thread runs at once. Sending a message hands the other side the baton, and waits to get it back.
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';

const { store, notify, wait } = Atomics;
const receive = receiveMessageOnPort;

/** What a thread says that cannot get out of the code of a run that is over. */
export const STUCK = 'stuck';

export enum Side {
  Main,
  Thread,
}

export interface Wire {
  port: MessagePort;
  /** Its one number says which side has the baton. */
  turn: Int32Array;
}

export class Baton {
  constructor(
    private readonly wire: Wire,
    private readonly side: Side,
  ) {}

  give(message: unknown): void {
    const { port, turn } = this.wire;
    port.postMessage(message);
    store(turn, 0, 1 - this.side);
    notify(turn, 0);
  }

  /** Undefined if the baton has not come back in time. */
  take(timeoutMs = Infinity): unknown {
    const { port, turn } = this.wire;
    for (;;) {
      // The other side's last notification may come late, and wake this one while it has not got the baton.
      const result = wait(turn, 0, 1 - this.side, timeoutMs);
      if (result !== 'ok') return result === 'timed-out' ? undefined : receive(port)!.message;
    }
  }
}
