import { type Event, Kind } from '../run/event.ts';
import { Heap } from '../structures/heap.ts';
import type { Run } from '../run/run.ts';
import type { Task } from '../run/task.ts';

/** A task that runs this many operations in a row goes to the back of the line, in case it spins. */
const TIME_SLICE = 256;

/** Ranks: synchronization comes before Node's own callbacks, as microtasks do. */
const SYNC = 0;
const QUEUED = 1;

interface Entry {
  event: Event;
  key: number;
  serial: number;
  slot: number;
}

/**
 * The dull order that schedules depart from: first come first served, and no preemption. Replay
 * tokens depend on it, so it can never change.
 */
export class NaturalOrder {
  private readonly heap = new Heap<Entry>();
  private readonly entries = new Map<Event, Entry>();
  private readonly syncOfTask = new Map<Task, Event>();
  private timer: Event | undefined;
  private task: Task | undefined;
  private streak = 0;

  constructor(private readonly run: Run) {}

  add(event: Event): void {
    if (event.kind === Kind.Spurious) return;
    if (event.kind === Kind.Timer) {
      this.timer = event;
      return;
    }
    const urgent = event.kind === Kind.Sync && !(event.task === this.task && this.streak >= TIME_SLICE);
    if (urgent) this.syncOfTask.set(event.task, event);
    const entry = { event, key: urgent ? SYNC : QUEUED, serial: event.serial, slot: -1 };
    this.entries.set(event, entry);
    this.heap.push(entry);
  }

  remove(event: Event): void {
    if (event === this.timer) this.timer = undefined;
    const entry = this.entries.get(event);
    if (entry === undefined) return;
    this.entries.delete(event);
    this.heap.remove(entry);
    if (this.syncOfTask.get(event.task) === event) this.syncOfTask.delete(event.task);
  }

  firing(event: Event): void {
    this.streak = event.task === this.task && this.streak < TIME_SLICE ? this.streak + 1 : 0;
    this.task = event.task;
  }

  /** A timer that is not due comes last, when there is nothing else to do. */
  peek(): Event | undefined {
    const own = this.task && this.syncOfTask.get(this.task);
    if (own !== undefined) return own;
    const { timer } = this;
    const top = this.heap.peek();
    if (top === undefined) return timer;
    const due = timer !== undefined && timer.alarm!.key <= this.run.clock.nowMs;
    return due && top.key === QUEUED && timer.serial < top.serial ? timer : top.event;
  }
}
