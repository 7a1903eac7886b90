import { CLOSE, type Event, Kind, NATIVE, State } from './event.ts';
import { Fifo } from '../structures/fifo.ts';

enum Phase {
  Start,
  Timers,
  Poll,
  Check,
}

const isPending = (event: Event): boolean => event.state !== State.Done;

/**
 * Where Node's loop is in its turn of timers, poll and check, and what that rules out.
 *
 * | last callback | with immediates queued, a timer may go next | I/O may go next                    |
 * |---------------|---------------------------------------------|------------------------------------|
 * | none yet      | yes                                         | yes                                |
 * | timer         | only one set before this timers phase       | yes                                |
 * | I/O           | no                                          | only if begun before this poll     |
 * | immediate     | only once the batch is done                 | only once the batch is done        |
 */
export class Phases {
  /** How many immediates are queued. */
  queued = 0;
  private phase: Phase = Phase.Start;
  private readonly immediates = new Fifo(isPending);
  /** Events older than this were made before the current phase began. */
  private phaseSerial = 0;
  private closing: Fifo<Event> | null = null;
  private natives: Fifo<Event> | null = null;
  private inNatives = false;
  /** Close callbacks older than this belong to the turn that is ending. */
  private closeSerial = Infinity;

  get inPoll(): boolean {
    return this.phase === Phase.Poll;
  }

  get inCheck(): boolean {
    return this.phase === Phase.Check;
  }

  queue(immediate: Event): void {
    if (immediate.label === NATIVE) (this.natives ??= new Fifo(isPending)).push(immediate);
    else (immediate.label === CLOSE ? (this.closing ??= new Fifo(isPending)) : this.immediates).push(immediate);
    this.queued++;
  }

  nextImmediate(): Event | undefined {
    if (this.queued === 0) return undefined;
    const [native, next] = [this.natives?.peek(), this.nextOfScript()];
    return native !== undefined && (next === undefined || this.inNatives || !this.inBatch(next)) ? native : next;
  }

  private nextOfScript(): Event | undefined {
    const [immediate, close] = [this.immediates.peek(), this.closing?.peek()];
    if (immediate === undefined || close === undefined) return immediate ?? close;
    return this.inBatch(close) && !this.inBatch(immediate) ? close : immediate;
  }

  /** Whether the immediate was queued before the check phase that is under way. */
  inBatch(immediate: Event): boolean {
    if (immediate.label === NATIVE) return this.inNatives;
    return (
      this.phase === Phase.Check && immediate.serial < (immediate.label === CLOSE ? this.closeSerial : this.phaseSerial)
    );
  }

  admitsTimer(timer: Event): boolean {
    const immediate = this.nextImmediate();
    if (immediate === undefined) return true;
    if (this.phase === Phase.Timers) return timer.serial < this.phaseSerial;
    return this.phase !== Phase.Poll && !this.inBatch(immediate);
  }

  /** A turn of the loop can always straddle the tick of one millisecond. */
  get freeStallMs(): number {
    return this.phase === Phase.Timers ? 0 : 1;
  }

  /** Moves to the phase of a callback that is about to run. True if that starts a new phase. */
  enter(event: Event, nextSerial: number): boolean {
    if (event.kind === Kind.Io) {
      this.phase = Phase.Poll;
      this.inNatives = false;
      return true;
    }
    const isTimer = event.kind === Kind.Timer;
    const continues = isTimer ? this.phase === Phase.Timers && this.queued > 0 : this.inBatch(event);
    if (!continues) {
      this.phase = isTimer ? Phase.Timers : Phase.Check;
      this.phaseSerial = nextSerial;
      this.closeSerial = Infinity;
    }
    this.inNatives = event.label === NATIVE;
    if (this.inNatives) this.phaseSerial = nextSerial;
    if (event.label === CLOSE) this.closeSerial = Math.min(this.closeSerial, nextSerial);
    return !continues;
  }
}
