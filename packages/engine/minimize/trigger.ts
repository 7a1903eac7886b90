// Says what a failure needs of the schedule. It blames nothing that it has not undone in a run.
import type { Step } from '../schedule/recorder.ts';
import type { Departure } from '../schedule/schedule.ts';
import type { Attempt, Attempter } from './attempt.ts';
import { describe, isInput, summarize } from './clauses.ts';
import type { Course } from './pivot.ts';

/** Up to so many departures get a clause each. More are told by their kinds. */
const MAX_CLAUSES = 4;

export interface Trigger {
  sentence: string;
  /** The steps that it is about. */
  steps: Step[];
  /** Runs that pass, the nearest first. */
  twins: Course[];
}

interface Needs extends Omit<Trigger, 'sentence'> {
  /** Empty if the outcome needs only its input. */
  needs: string;
}

/** Undoes each departure in turn, and leaves out any without which the outcome stays. */
async function needsOf(departures: readonly Departure[], run: Attempt, attempt: Attempter): Promise<Needs> {
  const told = departures.filter((departure) => !isInput(departure, run));
  const [clauses, steps, twins] = [new Set<string>(), [] as Step[], [] as Course[]];
  // Undoing a choice leaves no two steps to compare, so the others come first.
  const byUse = [...told.filter(({ type }) => type !== 'choice'), ...told.filter(({ type }) => type === 'choice')];
  const undone = new Map<Departure, Attempt>();
  for (const departure of byUse.slice(0, MAX_CLAUSES)) {
    const others = departures.filter((each) => each !== departure);
    const other = await attempt(others);
    undone.set(departure, other);
    if (other.signature === null) twins.push({ departures: others, steps: other.steps });
  }
  for (const departure of told.length > MAX_CLAUSES ? [] : told) {
    const other = undone.get(departure)!;
    if (other.signature === run.signature) continue;
    const replaced = (instead: Departure): Promise<Attempt> =>
      attempt(departures.map((each) => (each === departure ? instead : each)));
    const [clause, ...quoted] = await describe(departure, run, other.steps, replaced);
    clauses.add(clause);
    steps.push(...quoted);
  }
  if (clauses.size > 0 || told.length === 0) return { needs: [...clauses].join(', and '), steps, twins };
  const [needs, ...quoted] = summarize(told, run);
  return { needs, steps: quoted, twins };
}

/** Requires at least one departure. */
export async function triggerOf(
  departures: readonly Departure[],
  failing: Attempt,
  attempt: Attempter,
): Promise<Trigger> {
  const { needs, steps, twins } = await needsOf(departures, failing, attempt);
  if (needs === '') return { sentence: 'Fails with these calls on the natural schedule.', steps, twins };
  const input = departures.filter((departure) => isInput(departure, failing));
  const plain = twins.length > 0 ? undefined : await attempt(input);
  if (plain?.signature === null) twins.push({ departures: input, steps: plain.steps });
  if (twins.length > 0) return { sentence: `Fails when ${needs}.`, steps, twins };
  if (plain!.signature === failing.signature)
    return { sentence: 'Fails in the same way without any change of order or timing.', steps: [], twins };
  return { sentence: `Fails in this way when ${needs}. Without that, it fails in another.`, steps, twins };
}

/** The same for a failure on the natural schedule, from a run that passes. Its steps are that run's. */
export async function triggerOfTwin(
  departures: readonly Departure[],
  twin: Attempt,
  attempt: Attempter,
): Promise<Trigger> {
  const { needs, steps } = await needsOf(departures, twin, attempt);
  return {
    sentence: `Fails on the natural schedule, and passes only in another, as ${needs === '' ? 'with other calls' : `when ${needs}`}.`,
    steps,
    twins: [{ departures, steps: twin.steps }],
  };
}
