// Tells a race from a failure that says only "this was not done in time".
import { Kind } from '../run/event.ts';
import type { Step } from '../schedule/recorder.ts';
import type { Departure } from '../schedule/schedule.ts';
import { type Attempt, isNamed } from './attempt.ts';

/** An order that has a timer overtake a call is a latency by another name. */
function isLatency(departure: Departure, steps: readonly Step[]): boolean {
  if (departure.type !== 'order') return departure.type === 'latency' || departure.type === 'pause';
  const place = steps.findIndex((step) => isNamed(step, departure.event));
  const whilePending = place < 0 ? steps : steps.slice(steps[place]!.madeAfter, place + 1);
  return whilePending.some(({ overtakes }) => overtakes);
}

/** Whether the error is made by the last timer that overtook a call, or by the immediates right after it, as a socket's are. */
export function comesFromTimer({ steps, origin }: Attempt): boolean {
  const timer = steps.findLastIndex(({ overtakes }) => overtakes) + 1;
  if (origin === undefined || timer === 0) return false;
  if (origin.step < timer) return origin.isTimeOut;
  return steps.slice(timer, origin.step).every(({ kind }) => kind === Kind.Immediate);
}

/** Timers that keep nothing alive do housekeeping. If one matters, the other steps show it. */
function keepsOrder(failing: Attempt, natural: Attempt): boolean {
  const work = (steps: readonly Step[]): Step[] => steps.filter(({ isUnreferenced }) => !isUnreferenced);
  const expected = work(natural.steps);
  return work(failing.steps.slice(0, failing.origin?.step)).every(({ id }, place) => id === expected[place]?.id);
}

/** For a minimized schedule with at least one departure. */
export function isSlowness(departures: readonly Departure[], failing: Attempt, natural: Attempt): boolean {
  return (
    departures.every((departure) => isLatency(departure, failing.steps)) &&
    (comesFromTimer(failing) || keepsOrder(failing, natural))
  );
}
