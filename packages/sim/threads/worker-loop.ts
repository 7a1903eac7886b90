import { Cost, type Event, Gate, Kind, type Run, type Task } from '../../engine/index.ts';

/** A pending event of a worker's own loop, as the worker describes it. */
export interface Callback {
  id: number;
  kind: Kind;
  label: string;
  detail: string | number | undefined;
  site: number;
  /** That of a timer, or whether a call has latency. */
  delay: number | 'latency';
  /** Whether it is an `io()`. */
  isOutside: boolean;
}

interface Entry extends Callback {
  event: Event;
  deadlineMs: number;
}

/**
 * The event loop of one worker. Its callbacks run only while it is idle. Timers keep the order of their deadlines.
 * Immediates keep theirs, and while any is queued nothing else runs, except between two batches of them. Node
 * allows each of these orders, and a few more. The loop of a process allows those too.
 */
export class WorkerLoop {
  private readonly entries = new Map<number, Entry>();
  private idle = false;
  private firstTimer: Entry | undefined;
  private firstImmediate: Entry | undefined;
  /** During a batch of immediates, the highest id that belongs to it. */
  private batchEnd = -1;
  private lastId = -1;
  /** The kind of the last callback, and the highest id from before its phase began. */
  private phase: Kind | undefined;
  private phaseStart = -1;

  constructor(
    private readonly run: Run,
    private readonly task: Task,
    private readonly fire: (id: number) => void,
    private readonly isOfProcess: boolean,
  ) {}

  change(added: Callback[], cancelled: number[]): void {
    const { run } = this;
    for (const id of cancelled) this.remove(id);
    for (const callback of added) {
      if (callback.kind === Kind.Timer) run.now();
      const gate = new Gate(() => this.mayRun(entry));
      const event = run.addForeign(this.task, callback.label, () => this.enter(entry), gate, callback.delay);
      if (event.call !== null) event.call.local = !callback.isOutside;
      const entry: Entry = { ...callback, event, deadlineMs: event.alarm?.key ?? 0 };
      Object.assign(event, { site: callback.site, detail: callback.detail });
      this.entries.set((this.lastId = callback.id), entry);
    }
    this.setIdle(this.idle);
  }

  setIdle(idle: boolean): void {
    this.idle = idle;
    this.firstTimer = this.firstImmediate = undefined;
    for (const entry of this.entries.values()) {
      if (entry.kind === Kind.Immediate) this.firstImmediate ??= entry;
      if (entry.kind === Kind.Timer && entry.deadlineMs < (this.firstTimer?.deadlineMs ?? Infinity))
        this.firstTimer = entry;
      this.run.loop.touch(entry.event.gate!);
    }
  }

  /** For when the clock has been put back. Its timers have as long to go as before. */
  readDeadlines(): void {
    for (const entry of this.entries.values()) entry.deadlineMs = entry.event.alarm?.key ?? 0;
  }

  clear(): void {
    for (const id of this.entries.keys()) this.remove(id);
  }

  private mayRun(entry: Entry): boolean {
    const { firstImmediate, batchEnd } = this;
    if (!this.idle || entry.event.alarm !== null) return false;
    if (entry.kind === Kind.Immediate) return entry === firstImmediate;
    if (firstImmediate !== undefined && !(batchEnd >= 0 && firstImmediate.id > batchEnd) && !this.overtakes(entry))
      return false;
    return entry.kind !== Kind.Timer || entry === this.firstTimer;
  }

  /** Whether a callback may go before the immediates that are queued, as the phases of Node's loop have it. */
  private overtakes({ id, kind }: Entry): boolean {
    const { phase } = this;
    if (!this.isOfProcess || phase === Kind.Immediate) return false;
    if (kind === Kind.Effect || phase === undefined) return true;
    return kind === phase ? id <= this.phaseStart : phase === Kind.Timer;
  }

  private enter({ id, kind }: Entry): void {
    this.entries.delete(id);
    if (this.isOfProcess) {
      this.run.clock.spin(Cost.LoopTurn);
      if (kind === Kind.Effect) return this.fire(id);
      if (kind !== this.phase || this.firstImmediate === undefined) [this.phase, this.phaseStart] = [kind, this.lastId];
    }
    if (kind !== Kind.Immediate) this.batchEnd = -1;
    else if (id > this.batchEnd) this.batchEnd = this.lastId;
    this.fire(id);
  }

  private remove(id: number): void {
    const entry = this.entries.get(id);
    if (entry !== undefined) this.run.loop.cancel(entry.event);
    this.entries.delete(id);
  }
}
