// A read that is cut in two gives later events other names, so the cut cannot simply be dropped from a schedule. It may
// also do no more than give a delay a place. Left in, it would make a slow call look like a race.
import { Kind } from '../run/event.ts';
import type { Step } from '../schedule/recorder.ts';
import type { Departure } from '../schedule/schedule.ts';
import { type Attempter, isNamed } from './attempt.ts';

/** The same schedule with the read of that name whole, and as late as its last part. Undefined if it is no such read. */
export async function withWholeRead(
  departures: readonly Departure[],
  steps: readonly Step[],
  name: number,
  attempt: Attempter,
): Promise<Departure[] | undefined> {
  const placeOf = (event: number): number => steps.findIndex((step) => isNamed(step, event));
  const place = placeOf(name);
  const read = steps[place];
  const rest = steps.find(({ madeAfter, label }) => madeAfter === place + 1 && label === read?.label);
  if (read?.kind !== Kind.Io || rest === undefined) return undefined;
  const earlier = departures.filter(({ event }) => placeOf(event) < place);
  const whole = (await attempt(earlier)).steps;
  // A step is taken for the one that has the same place among those with its label.
  const rename = (event: number): number => {
    const step = isNamed(rest, event) ? read : steps[placeOf(event)];
    const isAlike = (each: Step): boolean => each.label === step?.label && each !== rest;
    return whole.filter(isAlike)[steps.filter(isAlike).indexOf(step!)]?.id ?? event;
  };
  const later = departures.filter(({ type, event }) => {
    const isOfRead = isNamed(read, event) || isNamed(rest, event);
    return isOfRead ? type === 'pause' : placeOf(event) > place;
  });
  const delayMs = rest.timeMs - read.madeMs;
  return [
    ...earlier,
    ...(delayMs > 0 ? [{ type: 'latency', event: rename(read.id), value: delayMs } as const] : []),
    ...later.map((each) => ({
      ...each,
      event: rename(each.event),
      ...(each.type === 'order' && { value: rename(each.value) }),
    })),
  ];
}
