import { Cost, type Event, Gate, type Run, type Task } from '../../engine/index.ts';
import type { Pause } from '../core/cross-thread-state.ts';
import { type Latch, resourceNamed } from '../core/turns.ts';
import { descriptorsOf } from '../fs/descriptors.ts';
import type { Waiter } from './shared-memory.ts';

export const waiterOf = ({ waiter }: Pause): Waiter | Latch | undefined => waiter as Waiter | Latch | undefined;

function resourceOf(run: Run, { resource }: Pause): number {
  if (typeof resource === 'number') return resource;
  return resourceNamed(run, typeof resource === 'string' ? resource : (descriptorsOf(run).pathOf(resource.fd) ?? ''));
}

/** The event at which a thread that stands still goes on and, for a wait with a time-out, the one that ends the wait. */
export function eventsFor(run: Run, task: Task, pause: Pause, action: () => void): Event[] {
  const { label, writes, detail, delay } = pause;
  const waiter = waiterOf(pause);
  const resource = resourceOf(run, pause);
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
