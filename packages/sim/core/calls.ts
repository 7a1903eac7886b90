import { current, type Event, Kind, type Run } from '../../engine/index.ts';
import { MAX_LABEL_LENGTH, MAX_SOMETIMES_LABELS } from '../../protocol/limits.ts';
import { storable } from '../../protocol/text.ts';
import { inThisContext } from './async-context.ts';
import { sharedState } from './cross-thread-state.ts';
import { markable, markEntries } from './set-up.ts';

const MAX_CHOICES = 2 ** 31 - 1;

interface Outcome {
  effect: () => unknown;
  resolve: (value: unknown) => void;
  reject: (error: unknown) => void;
  failed: boolean;
  value: unknown;
}

function goesOutside({ call }: Event): void {
  call!.local = call!.pooled = false;
}

function complete(event: Event): void {
  (event.data as () => void)();
}

function takeEffect(event: Event): void {
  const outcome = event.data as Outcome;
  // Made first, so that the result continues the caller's task whatever the effect starts.
  current.run!.addCall(Kind.Io, event.label, deliver, outcome, event.call!);
  try {
    const { effect } = outcome;
    outcome.value = effect();
    // Its rejection reaches the caller with the result; until then it is not unhandled.
    if (outcome.value instanceof Promise) outcome.value.catch(() => {});
  } catch (error) {
    outcome.failed = true;
    outcome.value = error;
  }
}

function deliver(event: Event): void {
  const { failed, value, resolve, reject } = event.data as Outcome;
  if (failed) reject(value);
  else resolve(value);
}

const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

async function realIo(effect: (() => unknown) | undefined): Promise<unknown> {
  await nextTurn();
  if (effect === undefined) return undefined;
  try {
    return await effect();
  } finally {
    await nextTurn();
  }
}

/** Stands for a call to the outside, which is done after any latency. */
export function io(label?: string): Promise<void>;
/** Stands for a call to the outside: the effect happens at some moment, and its result arrives later. */
export function io<T>(label: string, effect: () => T): Promise<Awaited<T>>;
export function io(label = 'io', effect?: () => unknown): Promise<unknown> {
  if (typeof label !== 'string' || (effect !== undefined && typeof effect !== 'function')) {
    throw new TypeError('io() takes a label and, optionally, a function: io("read", () => value).');
  }
  const { run } = current;
  if (run === null) return realIo(effect);
  if (effect !== undefined) return callWith(run, label, effect);
  return new Promise((resolve) => goesOutside(run.addCall(Kind.Io, label, complete, resolve)));
}

function callWith(run: Run, label: string, effect: () => unknown): Promise<unknown> {
  return new Promise((resolve, reject) => {
    const outcome: Outcome = { effect: inThisContext(effect), resolve, reject, failed: false, value: undefined };
    goesOutside(run.addCall(Kind.Effect, label, takeEffect, outcome));
  });
}

/** A whole number from 0 to `count - 1`, decided by the scheduler. Outside a run it is 0. */
export function choose(count: number): number {
  if (!Number.isInteger(count) || count < 1 || count > MAX_CHOICES) {
    throw new RangeError(`choose() takes a whole number from 1 to ${MAX_CHOICES}, not ${String(count)}.`);
  }
  const { run } = current;
  const value = run?.choose(count) ?? 0;
  if (value > 0) run!.observer?.chose(`choose(${count}) gives ${value}`);
  return value;
}

/** Whether each condition has held in a run, in any thread. */
export class Conditions {
  readonly held = new Map<string, boolean>();

  note(label: string, holds: boolean): void {
    if (this.held.size < MAX_SOMETIMES_LABELS && !this.held.get(label)) this.held.set(label, holds);
  }
}

const conditionsIn = sharedState('conditions', (run) =>
  markable(run, new Conditions(), ({ held }) => markEntries(held)),
);

/** Says that some run should make the condition true. The report names each label for which none did. */
export function sometimes(condition: boolean, label: string): void {
  if (typeof label !== 'string') throw new TypeError('sometimes() takes a condition and a label.');
  if (current.run) conditionsIn(current.run).note(storable(label, MAX_LABEL_LENGTH), Boolean(condition));
}

export function conditionsOf(run: Run): ReadonlyMap<string, boolean> | undefined {
  return conditionsIn.existing(run)?.held;
}
