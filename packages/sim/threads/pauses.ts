import { Cost, type Event, Gate, type Run, type Task } from '../../engine/index.ts';
import type { Pause } from '../core/cross-thread-state.ts';
import { type Latch, resourceNamed } from '../core/turns.ts';
import type { Waiter } from './shared-memory.ts';

export const waiterOf = ({ waiter }: Pause): Waiter | Latch | undefined => waiter as Waiter | Latch | undefined;

/** The event at which a thread that stands still goes on and, for a wait with a time-out, the one that ends the wait. */
export function eventsFor(run: Run, task: Task, pause: Pause, action: () => void): Event[] {
  const { label, writes, detail, delay } = pause;
  const waiter = waiterOf(pause);
  const resource = typeof pause.resource === 'string' ? resourceNamed(run, pause.resource) : pause.resource;
  // A loop that polls a file has to get somewhere in time.
  if (delay === 'latency') run.clock.spin(Cost.LoopTurn);
  const events: Event[] = [Object.assign(run.addForeign(task, label, action, waiter?.gate ?? null, delay), { detail })];
  if (waiter !== undefined && waiter.timeoutMs !== Infinity) {
    run.now();
    const timeout: Event = run.addForeign(
      task,
      'Atomics.wait times out',
      () => waiter.end('timed-out'),
      new Gate(() => timeout.alarm === null),
      waiter.timeoutMs,
    );
    events.push(timeout);
  }
  return events.map((event) => Object.assign(event, { resource, writes }));
}
