import type { Clock } from './clock.ts';
import { type Event, Kind } from './event.ts';
import type { Task } from './task.ts';

/** Where a run stood when its set-up was done, and its test was about to begin. */
export interface Mark {
  clock: Clock;
  task: Task;
  taskCount: number;
  resources: number;
  site: number;
  nextSerial: number;
  /** The timers that were pending, by what they belong to. */
  timers: Map<unknown, { serial: number; deadlineMs: number }>;
  /** How many functions waited for the run to stop. */
  lastResorts: number;
}

/** Whether it belongs to a thread that waits for a time, or for another thread. */
const isAsleep = ({ foreign, call, gate }: Event): boolean => foreign && call === null && gate?.isOpen() === false;

export const mayOutlastRun = (event: Event): boolean => event.kind === Kind.Timer || isAsleep(event);

/** Whether a run whose set-up stays can end without waiting for it. */
export function isBackground(event: Event): boolean {
  return event.kind === Kind.Timer ? event.task.isLasting || !event.keepsAlive : isAsleep(event);
}

export function timersAmong(events: Event[]): Mark['timers'] {
  const timers: Mark['timers'] = new Map();
  for (const { data, serial, alarm, call } of events)
    if (data !== null && alarm !== null && call === null) timers.set(data, { serial, deadlineMs: alarm.key });
  return timers;
}
