// Finds the two steps on whose order an outcome turns, knowing nothing of what they touch.
//
//   failing   a b c d e f       Follow the failing run for a while, and then its twin. That passes up to `c`, and
//   spliced   a b c x y d ...   fails once `d` has gone too. In the run that passes, move `d` forward until it fails
//   moved     a b c x d y ...   again. The last two runs differ only in the order of `d` and `y`.
import { Kind } from '../run/event.ts';
import type { Order } from '../schedule/follow-order.ts';
import type { Step } from '../schedule/recorder.ts';
import { type Departure, START } from '../schedule/schedule.ts';
import { type Attempt, isNamed } from './attempt.ts';
import type { Budget } from './budget.ts';
import { least } from './shrink.ts';

/** A run, and the departures that gave it. */
export interface Course {
  departures: readonly Departure[];
  steps: readonly Step[];
  /** For a run that has yet to be tried: the id of an event that goes after all of its steps. */
  last?: number;
}

/** What `FollowOrder` takes. */
export interface Ordering {
  departures: readonly Departure[];
  order: Order;
}

export interface Pivot {
  /** The ids of the two steps, in the order that fails. The second may never have fired there. */
  first: number;
  second: number;
  /** A run that has been seen to pass, and has them the other way round. */
  passing: Ordering;
}

const endsWait = (step: Step, place: number, steps: readonly Step[]): boolean =>
  step.kind === Kind.Timer && step.overtakes === undefined && step.timeMs !== steps[place - 1]?.timeMs;

const idsOf = (steps: readonly Step[]): number[] => steps.map(({ id }) => id);

/** The first steps of one run, then the step `next` if one is given, and then the rest as in another run. */
function splice(head: Course, length: number, next: Step | undefined, tail: Course): Ordering {
  const steps = head.steps.slice(0, length);
  const names = new Set([START, ...steps.flatMap(({ id, alias }) => [id, alias])]);
  const cutMs = next?.kind === Kind.Timer ? next.timeMs : (steps.at(-1)?.timeMs ?? 0);
  const own = head.departures.flatMap((departure): Departure[] => {
    if (names.has(departure.event)) return [departure];
    // A call that is under way at the cut has been slow so far, and need be no slower.
    const call = departure.type === 'latency' ? head.steps.find((step) => isNamed(step, departure.event)) : undefined;
    const value = call && call.madeAfter <= length ? Math.min(departure.value, cutMs - call.madeMs) : 0;
    return value > 0 ? [{ ...departure, value }] : [];
  });
  return {
    departures: [...own, ...tail.departures.filter(({ event }) => !names.has(event))],
    order: {
      first: idsOf(next ? [...steps, next] : steps),
      rest: idsOf(tail.steps),
      idle: idsOf(tail.steps.filter(endsWait)),
      last: tail.last,
    },
  };
}

/** Undefined if no order of two steps decides, as where only a duration or a choice does, or if the budget runs out. */
export async function findPivot(
  failing: Course,
  twin: Course,
  attempt: (ordering: Ordering) => Promise<Attempt>,
  budget: Budget,
): Promise<Pivot | undefined> {
  let passing: (Ordering & Course) | undefined;
  let isCutShort = false;
  async function passes(ordering: Ordering): Promise<boolean> {
    if ((isCutShort ||= budget.spent)) return false;
    const { signature, steps } = await attempt(ordering);
    budget.charge(steps.length);
    if (signature === null) passing = { ...ordering, steps };
    return signature === null;
  }

  const shared = failing.steps.findIndex(({ id }, place) => id !== twin.steps[place]?.id);
  const failsFrom = async (length: number): Promise<boolean> =>
    !(await passes(splice(failing, length, undefined, twin)));
  // A duration may have decided before the two runs part.
  const start = shared > 0 && !(await failsFrom(shared)) ? shared : 0;
  if (shared < 0 || (start === 0 && ((shared > 0 && twin.last !== undefined) || (await failsFrom(0)))))
    return undefined;
  const place = (await least(start + 1, failing.steps.length, failsFrom)) - 1;
  const [first, base] = [failing.steps[place]!, passing!];
  if (await passes(splice(failing, place, first, twin))) return undefined;

  const firedAt = base.steps.findIndex(({ id }) => id === first.id);
  const last = firedAt < 0 ? base.steps.length : firedAt;
  if (last <= place) return undefined;
  const length = await least(place + 1, last, (each) => passes(splice(base, each, first, twin)));
  const { departures, order } = passing!;
  return isCutShort
    ? undefined
    : { first: first.id, second: base.steps[length - 1]!.id, passing: { departures, order } };
}
