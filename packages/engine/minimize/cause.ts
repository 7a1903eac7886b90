// Tells a race from a failure that says only "this was not done in time".
import { CHILD_TIME_OUT, CLOSE, Kind } from '../run/event.ts';
import type { Step } from '../schedule/recorder.ts';
import type { Departure } from '../schedule/schedule.ts';
import { type Attempt, type Attempter, isNamed } from './attempt.ts';

/** An assertion at most this many lines below a nap looks at what the nap has waited for. */
const MAX_LINES_AFTER_NAP = 5;
/** So many other calls are tried in the place of a slow one. */
const MAX_MOVES = 16;

/** An order that has a timer overtake a call is a latency by another name. */
function isLatency(departure: Departure, steps: readonly Step[]): boolean {
  if (departure.type !== 'order') return departure.type === 'latency' || departure.type === 'pause';
  const place = steps.findIndex((step) => isNamed(step, departure.event));
  const whilePending = place < 0 ? steps : steps.slice(steps[place]!.madeAfter, place + 1);
  return whilePending.some(({ overtakes }) => overtakes);
}

/** The test sleeps and then reads, and the slow call is still not done. A race would need that call to do something. */
function looksAfterNap(departures: readonly Departure[], { steps, origin }: Attempt, timer: Step): boolean {
  // The errors of the file system have no stack.
  const [nap, error] = [timer.where?.site, origin!.site ?? steps[origin!.step - 1]?.where?.site];
  if (nap === undefined || nap.file !== error?.file || timer.where!.origin !== undefined) return false;
  const place = steps.indexOf(timer);
  const since = steps.slice(place + 1, origin!.step);
  const isOwn = ({ kind, startMs, madeAfter }: Step): boolean =>
    kind !== Kind.Timer && startMs >= timer.timeMs && madeAfter > place;
  const lines = error.line - nap.line;
  return lines >= 0 && lines <= MAX_LINES_AFTER_NAP && departures.length === 1 && since.every(isOwn);
}

/** The test sleeps, kills a process, and then looks at what that has left. No patience would help there. */
function killsAfterNap({ steps, origin }: Attempt, timer: Step): boolean {
  const [nap, error] = [timer.where?.site, origin!.site];
  const isBetween = ({ where: { site } = {} }: Step): boolean =>
    site !== undefined && site.file === nap?.file && site.line >= nap.line && site.line <= (error?.line ?? 0);
  return steps.slice(steps.indexOf(timer)).some((step) => step.label.startsWith('kill ') && isBetween(step));
}

/**
 * If the error stems from the last timer that overtook a call, how slow local calls had been by then. It does if it is
 * made in that step, or as the sockets close that the step has destroyed. So does one that calls itself a time-out, be
 * it made in advance or later, as a database's is. But not after another timer, which a race may have left to run out.
 */
export function timeOutOf(departures: readonly Departure[], failing: Attempt): number | undefined {
  const { steps, origin } = failing;
  const count = steps.findLastIndex(({ overtakes }) => overtakes) + 1;
  const timer = steps[count - 1];
  if (origin === undefined || timer === undefined) return undefined;
  const maker = steps[origin.step - 1];
  const isAtOnce = origin.step === count || (maker?.label === CLOSE && maker.madeAfter === count);
  const isTimeOut = origin.isTimeOut || timer.label.startsWith(CHILD_TIME_OUT);
  const isItsTimeOut = isTimeOut && steps.slice(count, origin.step).every(({ kind }) => kind !== Kind.Timer);
  const stems =
    isItsTimeOut ||
    (origin.step >= count && !killsAfterNap(failing, timer) && (isAtOnce || looksAfterNap(departures, failing, timer)));
  return stems ? timer.overtakes!.slownessMs : undefined;
}

/** Timers that keep nothing alive do housekeeping. If one matters, the other steps show it. */
function keepsOrder(steps: readonly Step[], natural: Attempt): boolean {
  const work = (all: readonly Step[]): Step[] => all.filter(({ isUnreferenced }) => !isUnreferenced);
  const places = new Map(work(natural.steps).map(({ id }, place) => [id, place]));
  const order = work(steps).map(({ id }) => places.get(id));
  // A timer may start what never runs naturally, such as a retry. Without one, new steps follow from the clock alone.
  if (steps.some(({ overtakes }) => overtakes)) return order.every((place, index) => place === index);
  return order.filter((place) => place !== undefined).every((place, index, all) => place > (all[index - 1] ?? -1));
}

/** A slow call lets others pass, which need not matter. It does not if the failure stays with calls that nothing passes. */
async function failsInOrder(
  departures: readonly Departure[],
  failing: Attempt,
  natural: Attempt,
  attempt: Attempter,
): Promise<boolean> {
  const calls = natural.steps.filter(({ kind }) => kind === Kind.Io);
  const last = calls.length - departures.length;
  if (departures.some(({ type }) => type === 'order')) return false;
  for (let first = last; first >= 0 && first > last - MAX_MOVES; first--) {
    const moved = await attempt(
      departures.map(({ value }, place) => ({ type: 'latency', event: calls[first + place]!.id, value })),
    );
    if (moved.signature === failing.signature && keepsOrder(moved.steps, natural)) return true;
  }
  return false;
}

/** For a minimized schedule with at least one departure: how slow local calls must be, or undefined if it is a race. */
export async function slownessOf(
  departures: readonly Departure[],
  failing: Attempt,
  attempt: Attempter,
): Promise<number | undefined> {
  const { steps, origin, slownessMs = 0 } = failing;
  if (!departures.every((departure) => isLatency(departure, steps))) return undefined;
  const atTimeOut = timeOutOf(departures, failing);
  if (atTimeOut !== undefined) return atTimeOut;
  const natural = await attempt([]);
  const isInOrder =
    keepsOrder(steps.slice(0, origin?.step), natural) || (await failsInOrder(departures, failing, natural, attempt));
  return isInOrder ? slownessMs : undefined;
}
