import type { Clock } from './clock.ts';
import type { Alarm, Event } from './event.ts';
import { Heap } from '../structures/heap.ts';

/** Events of other threads that wait for the clock. One is awake once it has no alarm. */
export class Sleepers extends Heap<Alarm> {
  get nextMs(): number {
    return this.peek()?.key ?? Infinity;
  }

  /** Wakes the next if its time has come. A call's latency, unlike a deadline, may be `hurried`. */
  wake(clock: Clock, hurried: boolean): Event | undefined {
    const alarm = this.peek();
    if (alarm === undefined || (alarm.key > clock.nowMs && !(hurried && alarm.event.call !== null))) return undefined;
    const { event } = this.pop();
    event.alarm = null;
    return event;
  }
}
