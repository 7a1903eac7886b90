// A model of a segmentation fault in Rust's unbounded mpsc channel:
// https://github.com/rust-lang/rust/issues/110001, repaired by https://github.com/rust-lang/rust/pull/110089.
//
// The first sender installs the first block in two stores, tail and then head. Between them a second
// sender can add a message, and the receiver can disconnect, see that message, and follow a null head.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { Atomic, scope, yieldNow } from 'heddle/sync';

/** One block is enough for this model. Each slot says whether its message has been written. */
type Block = Atomic<boolean>[];

/** The low bit of the tail index marks the channel as disconnected. */
const MARK = 1;
const STEP = 2;

class ListChannel {
  private readonly headBlock = new Atomic<Block | null>(null, { name: 'head.block' });
  private readonly tailBlock = new Atomic<Block | null>(null, { name: 'tail.block' });
  private readonly tailIndex = new Atomic(0, { name: 'tail.index' });

  async send(): Promise<void> {
    for (;;) {
      const tail = await this.tailIndex.load();
      if (tail & MARK) return;
      let block = await this.tailBlock.load();
      if (block === null) {
        block = [new Atomic(false), new Atomic(false)];
        if ((await this.tailBlock.compareExchange(null, block)) !== null) continue;
        await this.headBlock.store(block);
      }
      if ((await this.tailIndex.compareExchange(tail, tail + STEP)) === tail) return block[tail / STEP].store(true);
    }
  }

  /** Disconnects, and discards the messages that were sent. */
  async dropReceiver(waitsForHead: boolean): Promise<void> {
    const messages = (await this.tailIndex.fetchOr(MARK)) / STEP;
    let block = await this.headBlock.load();
    while (waitsForHead && messages > 0 && block === null) {
      await yieldNow();
      block = await this.headBlock.load();
    }
    for (let slot = 0; slot < messages; slot++) {
      assert(block !== null, 'the receiver follows a null head block');
      while (!(await block[slot].load())) await yieldNow();
    }
  }
}

function sendAndDisconnect(waitsForHead: boolean): Promise<void> {
  const channel = new ListChannel();
  return scope((tasks) => {
    tasks.spawn(() => channel.send(), { name: 'first sender' });
    tasks.spawn(() => channel.send().then(() => channel.dropReceiver(waitsForHead)), { name: 'second sender' });
  });
}

test('the receiver disconnects during the first send', () => sendAndDisconnect(false));

test('repaired: the receiver waits for the head block', () => sendAndDisconnect(true));
