// Most failures take one call that is late. Where a run costs a tenth of a second, to guess that call is worth far more
// than to drop the other departures one by one.
import { Kind } from '../run/event.ts';
import type { Step } from '../schedule/recorder.ts';
import type { Departure } from '../schedule/schedule.ts';
import { isCall, isNamed } from './attempt.ts';

const MAX_CALLS = 3;
const MAX_TIMERS = 2;

/** The same step in the natural run. Ids shift where reads are cut or joined, so an id counts first only with its label. */
function counterpartOf(step: Step, steps: readonly Step[], natural: readonly Step[]): Step | undefined {
  const isAlike = ({ label, kind }: Step): boolean => label === step.label && kind === step.kind;
  const alike = natural.filter(isAlike);
  return (
    alike.find(({ id }) => id === step.id) ??
    alike[steps.filter(isAlike).indexOf(step)] ??
    natural.find(({ id, kind }) => id === step.id && kind === step.kind)
  );
}

/** The ways to make a call of the natural run lose to what it has lost to in the failing one. */
function* delaysOf(call: Step, steps: readonly Step[], natural: readonly Step[]): Generator<Departure> {
  const own = counterpartOf(call, steps, natural);
  if (own === undefined) return;
  const event = own.id;
  const before = steps.slice(0, steps.indexOf(call));
  const timers = before.filter(({ kind, overtakes }) => kind === Kind.Timer && overtakes).reverse();
  let count = 0;
  for (const timer of timers) {
    const value =
      (counterpartOf(timer, steps, natural)?.timeMs ?? timer.timeMs - call.madeMs + own.madeMs) - own.madeMs;
    if (value <= 0 || count++ >= MAX_TIMERS) continue;
    yield { type: 'latency', event, value: value + 1 };
    yield { type: 'latency', event, value };
  }
  if (call.timeMs > call.madeMs) yield { type: 'latency', event, value: call.timeMs - call.madeMs };
  const rival = before.length > call.madeAfter ? counterpartOf(before.at(-1)!, steps, natural) : undefined;
  if (rival !== undefined) yield { type: 'order', event, value: rival.id };
}

/** Delays past a timer for the calls that a run has begun, and has not lived to see done. */
function stranded(timer: Step, steps: readonly Step[], natural: readonly Step[]): Departure[] {
  const fired = new Set(steps.map(({ id }) => id));
  const wasBegun = ({ madeAfter }: Step): boolean => madeAfter === 0 || fired.has(natural[madeAfter - 1]!.id);
  return natural
    .filter((step) => isCall(step) && !fired.has(step.id) && wasBegun(step) && step.madeMs < timer.timeMs)
    .slice(0, timer.kind === Kind.Timer ? MAX_CALLS : 0)
    .map(({ id, madeMs }) => ({ type: 'latency', event: id, value: timer.timeMs - madeMs + 1 }));
}

/** The calls that a departure has made late. An event that goes early does that to others. */
function lateCallsOf({ type, event }: Departure, steps: readonly Step[]): Step[] {
  const place = steps.findIndex((step) => isNamed(step, event));
  if (place < 0 || type === 'choice' || type === 'split') return [];
  const overtaken = steps.slice(place + 1).filter(({ madeAfter }) => madeAfter <= place);
  const late = type === 'order' ? [...overtaken, steps[place]!] : [steps[place]!, ...overtaken];
  return late.filter(isCall).slice(0, MAX_CALLS);
}

/** Latencies that may do what an order does, where a timer has overtaken a call. */
export function latenciesFor(order: Departure, steps: readonly Step[], natural: readonly Step[]): Departure[] {
  const step = steps.find((each) => isNamed(each, order.event));
  if (step === undefined || !steps.some(({ overtakes }) => overtakes)) return [];
  const delays = lateCallsOf(order, steps).flatMap((call) => [...delaysOf(call, steps, natural)]);
  return [...delays.filter(({ type }) => type === 'latency'), ...stranded(step, steps, natural)];
}

/** Single departures that may do what a failing run does, given one that it cannot do without. */
export function* guessesAt(needed: Departure, steps: readonly Step[], natural: readonly Step[]): Generator<Departure> {
  const calls = lateCallsOf(needed, steps);
  yield needed;
  for (const call of calls) yield* delaysOf(call, steps, natural);
  // What it has lost to may never happen in the natural run, such as a retry.
  for (const own of calls.flatMap((call) => counterpartOf(call, steps, natural) ?? [])) {
    const value = steps.at(-1)!.timeMs - own.madeMs;
    if (value > 0) yield { type: 'latency', event: own.id, value };
  }
}
