import type { Deed, Narrator, Run } from '../../engine/index.ts';
import type { Parcel } from './link.ts';
import { type Clock, type VectorClocks, vectorClocksOf } from './vector-clocks.ts';
import { sharedState } from '../core/cross-thread-state.ts';

export interface Letter {
  data: Parcel;
  /** The ports that travel with it. */
  ports: Mailbox[];
}

/** What is behind a port, whichever thread has that port at the moment. */
export class Mailbox {
  /** Tells the port that has it that there is something to take. */
  onMail: (() => void) | null = null;
  closed = false;
  private readonly letters: [Letter, Clock, Deed | undefined][] = [];

  constructor(
    private readonly clocks: VectorClocks,
    /** Itself and those that get its letters: two of a channel, or any number of a broadcast. */
    private readonly circle: Mailbox[],
    private readonly isBroadcast: boolean,
    private readonly narrator: Narrator | undefined,
  ) {
    circle.push(this);
  }

  get hasMail(): boolean {
    return this.letters.length > 0;
  }

  /** Of the next letter, in a run that is narrated. */
  get deed(): Deed | undefined {
    return this.letters[0]?.[2];
  }

  send(letter: Letter): void {
    if (this.closed) return;
    const clock = this.clocks.release();
    for (const other of this.circle) {
      if (other === this || other.closed) continue;
      other.letters.push([letter, clock, this.narrator?.post(letter.data.contents)]);
      other.onMail?.();
    }
  }

  take(): Letter | undefined {
    const [letter, clock = []] = this.letters.shift() ?? [];
    this.clocks.acquire(clock);
    return letter;
  }

  /** The other end of a channel still gets what was sent to it. */
  close(): void {
    if (this.closed) return;
    this.letters.length = 0;
    for (const each of this.isBroadcast ? [this] : this.circle) {
      each.closed = true;
      each.onMail?.();
    }
  }
}

export class Post {
  private readonly broadcasts = new Map<string, Mailbox[]>();

  constructor(private readonly run: Run) {}

  channel(): [Mailbox, Mailbox] {
    const circle: Mailbox[] = [];
    return [this.open(circle, false), this.open(circle, false)];
  }

  broadcast(name: string): Mailbox {
    if (!this.broadcasts.has(name)) this.broadcasts.set(name, []);
    return this.open(this.broadcasts.get(name)!, true);
  }

  private open(circle: Mailbox[], isBroadcast: boolean): Mailbox {
    return new Mailbox(vectorClocksOf(this.run), circle, isBroadcast, this.run.observer?.narrator);
  }
}

export const postOf = sharedState('post', (run) => new Post(run));
