// A schedule from which no departure can go may still be a long way round: three small delays do what one large one
// would, and a cut read renames all that follows it. So this starts again from the natural schedule.
import type { Step } from '../schedule/recorder.ts';
import type { Departure } from '../schedule/schedule.ts';
import { type Attempt, type Attempter, isCall, isNamed } from './attempt.ts';
import type { Budget } from './budget.ts';

/** No event has this name, so one that waits for it goes last. */
const NEVER = 2 ** 28;
/** So many of the departures are each tried as a start. */
const MAX_KEPT = 4;
/** The runs that are worth it, by the length of the schedule. */
const RUNS = [0, 0, 30, 120, 600];

/** What one call might do in place of all the departures: take as long as they have in all, or wait for as long as it can. */
function* standIns(departures: readonly Departure[], failing: Attempt, base: Attempt): Generator<Departure> {
  const departing = failing.steps.filter((step) => departures.some(({ event }) => isNamed(step, event)));
  const waits = departures.flatMap(({ type, value }) => (type === 'latency' || type === 'pause' ? value : []));
  const held = departing.filter(isCall).map(({ timeMs, madeMs }) => timeMs - madeMs);
  const sums = [waits, held].map((all) => all.reduce((sum, each) => sum + each, 0));
  const delays = new Set(sums.flatMap((sum) => (sum > 0 ? [sum + 1, sum] : [])));
  const calls = base.steps.filter(isCall);
  const isAlike = (call: Step): boolean => departing.some(({ label }) => label === call.label);
  for (const { id: event } of [...calls.filter(isAlike), ...calls.filter((call) => !isAlike(call))]) {
    for (const value of delays) yield { type: 'latency', event, value };
    yield { type: 'order', event, value: NEVER };
  }
}

/** Looks for one departure, or one of the old and a new one, that fail in the same way. The result is not minimized. */
export async function findShorter(
  departures: readonly Departure[],
  failing: Attempt,
  attempt: Attempter,
  budget: Budget,
): Promise<Departure[] | undefined> {
  const starts = [[], ...(departures.length > 2 ? departures.slice(0, MAX_KEPT).map((each) => [each]) : [])];
  const runs = RUNS[Math.min(departures.length, RUNS.length - 1)]!;
  for (const kept of runs > 0 ? starts : []) {
    let left = kept.length === 0 ? runs : runs / MAX_KEPT;
    if (budget.spent) break;
    for (const standIn of standIns(departures, failing, await attempt(kept))) {
      if (left-- <= 0 || budget.spent) break;
      const { signature, steps } = await attempt([...kept, standIn]);
      budget.charge(steps.length);
      if (signature === failing.signature) return [...kept, standIn];
    }
  }
  return undefined;
}
