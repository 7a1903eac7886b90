// The test process's end of its line to the keeper. It stands still until the server has answered.
import { readSync, writeSync } from 'node:fs';
import { codeOf, HeddleError } from '../../protocol/error.ts';
import { pulse, realNowMs } from '../../sim/index.ts';
import { Backlog } from './backlog.ts';
import { DATABASE_FD, frameOf, openFrame, type Order, type Outcome } from './frames.ts';
import type { News } from './server.ts';

const PULSE_MS = 40;
const GONE =
  'The process that keeps the database servers has ended, or could not start. It may have run out of memory. Use less data in this test.';

// Put aside before they are simulated.
const [read, write] = [readSync, writeSync];
const chunk = Buffer.allocUnsafe(2 ** 18);

/** `summon` has the keeper started, if it is not yet. `lost` says that it has ended, and this process needs another. */
export type Keeper = Record<'summon' | 'lost', () => void>;

export class Link {
  private readonly backlog = new Backlog();
  private isOpen = false;
  /** Why no keeper may be started. */
  private obstacle: string | undefined;
  private pulsedMs = 0;

  constructor(private readonly keeper: Keeper) {}

  tell(order: Order, ...parts: Buffer[]): void {
    if (!this.isOpen) {
      this.keeper.summon();
      this.obstacle ??= this.receive()[0].refusal;
      if (this.obstacle !== undefined) throw new HeddleError(this.obstacle);
      this.isOpen = true;
    }
    const frame = frameOf(order, ...parts);
    for (let sent = 0; sent < frame.length;) sent += this.transfer(() => write(DATABASE_FD, frame, sent));
  }

  /** Throws why the run cannot go on, if it cannot. */
  ask(order: Order, ...parts: Buffer[]): News[] {
    this.tell(order, ...parts);
    for (;;) {
      const [{ news, refusal }, bytes] = this.receive();
      // The keeper has a limit of its own on the time that the server takes.
      if (realNowMs() - this.pulsedMs > PULSE_MS) {
        this.pulsedMs = realNowMs();
        pulse();
      }
      if (refusal !== undefined) throw new HeddleError(refusal);
      if (news === undefined) continue;
      let end = 0;
      return news.map((each) => Object.assign(each, { bytes: bytes.subarray(end, (end += each.length)) }));
    }
  }

  private transfer(act: () => number): number {
    for (;;) {
      try {
        const length = act();
        if (length > 0) return length;
      } catch (error) {
        if (codeOf(error) === 'EAGAIN') continue;
      }
      this.keeper.lost();
      throw new HeddleError(GONE);
    }
  }

  private receive(): [Outcome, Buffer] {
    for (;;) {
      const frame = this.backlog.takeSized(0);
      if (frame !== undefined) return openFrame(frame);
      const length = this.transfer(() => read(DATABASE_FD, chunk, 0, chunk.length, null));
      this.backlog.add(Buffer.from(chunk.subarray(0, length)));
    }
  }
}
