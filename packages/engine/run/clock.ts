/** What spinning costs, in thousandths of a millisecond of virtual time. */
export const Cost = { ClockRead: 1, SyncStep: 1, LoopTurn: 20 } as const;

const COST_PER_MS = 1000;

/** After this long in one step, a loop that reads the clock is taken to be waiting for it. */
const BUSY_WAIT_MS = 100;
const MAX_TICK_MS = 2 ** 30;
/** A hurried clock stops for this many timers. Then it leaps, or an interval would keep it from getting far. */
const MAX_STOPS = 200;

/** Virtual time, in whole milliseconds from the start of the run. */
export class Clock {
  nowMs = 0;
  /** The process may have idled until this time without anybody having seen the clock. */
  idleUntilMs = 0;
  /** How long the process has been busy since it last idled. */
  spunMs = 0;
  /** Set once a run is over its step limit: whatever it spins for should come soon. */
  hurried = false;
  /** While it is hurried: when the next timer is due. To leap over that would be a stall. */
  timerMs = Infinity;
  /** How many local calls are pending. */
  localCalls = 0;
  /** Whether it was for a local call that the process may have idled until `idleUntilMs`. */
  idledLocally = false;
  private waitedMs = 0;
  private stalledMs = 0;
  private cost = 0;
  private tickMs = 1;
  private stops = 0;
  private stepStartMs = 0;

  constructor(public stallLeftMs: number) {}

  /**
   * How slow this machine has been: the time spent waiting for local calls, in all. Stalls add to that, or a call
   * just under a limit would seem to do with a stall what it cannot do alone.
   */
  get slownessMs(): number {
    return this.waitedMs === 0 ? 0 : this.waitedMs + this.stalledMs;
  }

  copy(): Clock {
    return Object.assign(new Clock(0), this);
  }

  startStep(): void {
    this.stepStartMs = this.nowMs;
  }

  /** Idles until a moment, if that is still ahead. */
  idleTo(timeMs: number, locally = false): void {
    if (timeMs <= this.nowMs) return;
    if (locally || this.localCalls > 0) this.waitedMs += timeMs - this.nowMs;
    this.nowMs = timeMs;
    this.spunMs = 0;
    this.tickMs = 1;
  }

  /** Lets the time pass that something outside takes at the very least. That is neither latency nor work. */
  pass(durationMs: number): void {
    this.nowMs += durationMs;
  }

  stall(durationMs: number): void {
    this.nowMs += durationMs;
    this.stalledMs += durationMs;
    this.stallLeftMs = Math.max(0, this.stallLeftMs - durationMs);
  }

  /** Charges for work, so that loops that wait for the clock come to an end. */
  spin(cost: number): void {
    this.cost += cost;
    if (this.cost < COST_PER_MS) return;
    this.cost = 0;
    const waiting = this.hurried || (cost === Cost.ClockRead && this.nowMs - this.stepStartMs >= BUSY_WAIT_MS);
    let tickMs = waiting ? Math.min(MAX_TICK_MS, this.tickMs + Math.ceil(this.tickMs / 8)) : 1;
    if (this.nowMs + tickMs > this.timerMs && this.stops++ < MAX_STOPS) tickMs = Math.max(1, this.timerMs - this.nowMs);
    else this.tickMs = tickMs;
    this.nowMs += tickMs;
    this.spunMs += tickMs;
  }
}
