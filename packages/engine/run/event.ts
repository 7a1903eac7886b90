import type { Gate } from './gate.ts';
import type { Task } from './task.ts';

/** What an event stands for. It decides when the event may fire. */
export enum Kind {
  /** A `heddle/sync` operation. It takes no time and belongs to no phase of Node's loop. */
  Sync,
  /** A task that has offered its turn to the others. Otherwise like `Sync`. */
  Yield,
  /** The moment at which a call takes effect outside the process. */
  Effect,
  /** The callback of a call, in Node's poll phase. */
  Io,
  Immediate,
  Timer,
  /** A wake-up that a contract allows and never promises. It keeps nothing alive. */
  Spurious,
}

export enum State {
  /** Made during the step that is running. */
  Fresh,
  /** Pending, but it cannot fire yet. */
  Waiting,
  /** The strategy holds it and may pick it. */
  Ready,
  /** Fired or cancelled. */
  Done,
}

/** One call to the outside. It may span several events, which share its latency limit. */
export interface Call {
  readonly startMs: number;
  /** The time by which it is complete. */
  readonly dueMs: number;
  /** Whether it stays within the process, and so has no latency. */
  readonly prompt: boolean;
  /** The turn of the loop in which it began, if that was in a poll or check phase; else -1. */
  turn: number;
  /** Whether it goes to this machine, as to a file or a socket. An `io()` stands for the outside, and does not. */
  local: boolean;
  /** Whether Node's thread pool does it, as it does all local calls but those of sockets. */
  pooled: boolean;
  open: boolean;
}

/** The label of the event with which a task goes on after a split. */
export const RESUME = 'resume';

/** The label of an immediate that stands for a close callback, which Node runs after the check phase. */
export const CLOSE = 'socket close';

/** The label of an immediate that Node's own native code has queued. Those go first in a check phase. */
export const NATIVE = 'write completes';

/** The label of the timer that kills a child process for being late. */
export const CHILD_TIME_OUT = 'time-out of a child';

export type Action = (event: Event) => void;

/**
 * Something pending that the scheduler may fire. All kinds share this one class, so that the step
 * loop only ever sees one object shape.
 */
export class Event {
  state: State = State.Fresh;
  /** The user's source site that led to it; 0 if unknown. */
  site = 0;
  /** Shown after the label. Kept apart so that the search builds no strings. */
  detail: string | number | undefined = undefined;
  /** The id of what it touches, where that is known, and whether it may change it. */
  resource = 0;
  writes = true;
  /** Whether it keeps the process alive, as `ref` and `unref` decide in Node. */
  keepsAlive = true;
  /** Whether it belongs to another thread, or ends a standstill of the main one. */
  foreign = false;
  gate: Gate | null = null;
  call: Call | null = null;
  alarm: Alarm | null = null;
  liveSlot = 0;
  gateSlot = 0;
  /** Its row among the orderings, once it counts as pending there. */
  point = -1;
  /** These three belong to the strategy. */
  slot = -1;
  key = 0;
  note: unknown = undefined;

  constructor(
    readonly kind: Kind,
    readonly label: string,
    readonly task: Task,
    /** Its place in the order of creation. */
    public serial: number,
    readonly action: Action,
    readonly data: unknown,
  ) {}
}

/** An event's entry in a queue ordered by virtual time. */
export class Alarm {
  slot = -1;
  readonly serial: number;

  constructor(
    readonly event: Event,
    /** The virtual time at which it rings, in milliseconds. */
    readonly key: number,
  ) {
    this.serial = event.serial;
  }
}

export function isSync(event: Event): boolean {
  return event.kind <= Kind.Yield;
}
