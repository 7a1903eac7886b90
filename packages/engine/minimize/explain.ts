import { Kind } from '../run/event.ts';
import { type Attempt, type Attempter, isNamed } from './attempt.ts';
import { choiceKey, type Step } from '../schedule/recorder.ts';
import { type Departure, START } from '../schedule/schedule.ts';
import { least } from './shrink.ts';

/** The sentence names this many departures, and counts the rest. */
const MAX_CLAUSES = 4;

export interface Explanation {
  sentence: string;
  /** The places, among the failing run's steps, of those that the sentence is about. */
  keySteps: number[];
  /** The steps of a run that passes and differs by one departure. */
  twin: readonly Step[] | undefined;
}

const VERBS: Record<Kind, string> = {
  [Kind.Sync]: 'runs',
  [Kind.Yield]: 'resumes',
  [Kind.Effect]: 'takes effect',
  [Kind.Io]: 'completes',
  [Kind.Immediate]: 'runs',
  [Kind.Timer]: 'fires',
  [Kind.Spurious]: 'happens',
};

function quote(step: Step, withTask = false): string {
  const site = step.where?.site ?? step.where?.origin;
  return `"${step.label}"${site ? ` at ${site.file}:${site.line}` : ''}${withTask ? ` in ${step.task}` : ''}`;
}

const isCall = ({ kind }: Step): boolean => kind === Kind.Io || kind === Kind.Effect;
const outlasts = (call: Step, timer: Step): boolean =>
  isCall(call) && timer.kind === Kind.Timer && timer.timeMs > call.startMs;

function slowness(call: Step, timer: Step): string {
  return `${quote(call)} takes ${timer.timeMs - call.startMs} ms or more, so that ${quote(timer)} fires first`;
}

function before(first: Step, second: Step): string {
  if (outlasts(second, first)) return slowness(second, first);
  const alike = quote(first) === quote(second) || first.kind === Kind.Sync;
  return `${quote(first, alike)} ${VERBS[first.kind]} before ${quote(second, alike)} ${VERBS[second.kind]}`;
}

/** A step that goes first takes those that follow from it along. The one that matters touches what the later step does. */
function race(first: Step, second: Step, steps: readonly Step[]): [string, ...Step[]] {
  const place = steps.findIndex(({ id }) => id === second.id);
  const later = steps[place] ?? second;
  const conflicts = (step: Step): boolean =>
    step.task !== later.task &&
    later.resource !== 0 &&
    (place < 0 ? step.label === later.label : step.resource === later.resource);
  const earlier = steps.slice(steps.indexOf(first), place < 0 ? undefined : place).findLast(conflicts) ?? first;
  return [before(earlier, later), earlier, later];
}

/** A call that is held back may have to be slow for that, which the user needs to know. */
function withOutlastedTimer(
  [clause, ...quoted]: [string, ...Step[]],
  call: Step,
  steps: readonly Step[],
): [string, ...Step[]] {
  const during = steps.includes(call) ? steps.slice(0, steps.indexOf(call)) : [];
  const timer = during.findLast((step) => outlasts(call, step));
  if (timer === undefined || quoted.includes(timer)) return [clause, ...quoted];
  return [`${slowness(call, timer)} and ${clause}`, timer, ...quoted];
}

/** Says what one departure does, from the failing run and from the run without that departure. */
async function describe(
  departure: Departure,
  failing: Attempt,
  twin: readonly Step[],
  replaced: (departure: Departure) => Promise<Attempt>,
): Promise<[string, ...Step[]]> {
  const { steps, choices } = failing;
  const find = (name: number): Step | undefined =>
    steps.find((step) => isNamed(step, name)) ?? twin.find((step) => isNamed(step, name));
  const step = find(departure.event);
  const { value } = departure;
  if (departure.type === 'choice') {
    // One with no words of its own refines the choice before it.
    const said = (ordinal: number): string | undefined => choices?.[choiceKey(step?.id ?? START, ordinal)];
    const clause = said(departure.ordinal) ?? said(departure.ordinal - 1) ?? `a choice gives ${value}`;
    return step ? [clause, step] : [clause];
  }
  if (step === undefined) return ['a call that never completes is held back'];
  if (departure.type === 'split') return [`${step.task} is set aside right after ${quote(step)}`, step];
  if (departure.type === 'pause') {
    if (isCall(step)) return [`${quote(step)} takes ${step.timeMs - step.startMs + value} ms or more`, step];
    return [`${value} ms or more pass before the code after ${quote(step)} looks at the clock`, step];
  }
  if (departure.type === 'latency') {
    const durationMs = step.madeMs - step.startMs + value;
    const endMs = step.madeMs + value;
    const timer = steps.find(({ kind, timeMs }) => kind === Kind.Timer && timeMs >= endMs - 1 && timeMs <= endMs);
    const clause = `${quote(step)} takes ${durationMs} ms or more`;
    return timer ? [`${clause}, so that ${quote(timer)} fires first`, timer, step] : [clause, step];
  }
  if (step.kind === Kind.Spurious) return [`${quote(step, true)} happens`, step];
  // Either the event was held back behind its anchor, or it overtook what would have followed that.
  const twinPlace = twin.findIndex((other) => isNamed(other, departure.event));
  const anchorPlace = twin.findIndex((other) => isNamed(other, value));
  const anchor = find(value);
  const heldBack = value !== START && twinPlace >= 0 && (anchorPlace < 0 || twinPlace < anchorPlace);
  if (heldBack && anchor === undefined) return [`${quote(step)} is the last to finish`, step];
  if (heldBack) return withOutlastedTimer(race(anchor!, step, steps), step, steps);
  // Of all that it overtook, the one that matters is the first behind which it no longer fails.
  const [first, last] = [anchorPlace + 1, (twinPlace < 0 ? twin.length : twinPlace) - 1];
  if (first > last) return [`${quote(step)} ${VERBS[step.kind]} early`, step];
  const passesAfter = async (place: number): Promise<boolean> =>
    (await replaced({ ...departure, value: twin[place]!.id })).signature !== failing.signature;
  const overtaken = twin[await least(first, last, passesAfter)]!;
  return withOutlastedTimer(race(step, overtaken, steps), step, steps);
}

/** A choice whose words are empty makes up the test's input, which the failure shows by itself. */
function isInput(departure: Departure, { steps, choices }: Attempt): boolean {
  if (departure.type !== 'choice') return false;
  const step = steps.find((each) => isNamed(each, departure.event));
  return choices?.[choiceKey(step?.id ?? START, departure.ordinal)] === '';
}

/** Undoes each departure in turn, and says what the run's outcome needs. Empty if that is only its input. */
async function tell(
  departures: readonly Departure[],
  run: Attempt,
  attempt: Attempter,
): Promise<{ needs: string; quoted: Step[]; passing: readonly Step[] | undefined }> {
  const told = [...departures.entries()].filter(([, departure]) => !isInput(departure, run));
  const clauses: string[] = [];
  const quoted: Step[] = [];
  let passing: readonly Step[] | undefined;
  for (const [index, departure] of told.slice(0, MAX_CLAUSES)) {
    const undone = await attempt(departures.toSpliced(index, 1));
    if (undone.signature === null) passing ??= undone.steps;
    const replaced = (other: Departure): Promise<Attempt> => attempt(departures.with(index, other));
    const [clause, ...steps] = await describe(departure, run, undone.steps, replaced);
    if (!clauses.includes(clause)) clauses.push(clause);
    quoted.push(...steps);
  }
  const more = told.length - MAX_CLAUSES;
  if (more > 0) clauses.push(`${more} more ${more === 1 ? 'departure holds' : 'departures hold'}`);
  return { needs: clauses.join(', and '), quoted, passing };
}

const inOrder = (places: number[]): number[] => [...new Set(places)].filter((at) => at >= 0).sort((a, b) => a - b);

/** Says in one sentence what a failure needs. Requires at least one departure. */
export async function explain(
  departures: readonly Departure[],
  failing: Attempt,
  attempt: Attempter,
): Promise<Explanation> {
  const { needs, quoted, passing } = await tell(departures, failing, attempt);
  return {
    sentence: needs === '' ? 'Fails with these calls on the natural schedule.' : `Fails when ${needs}.`,
    keySteps: inOrder(quoted.map((step) => failing.steps.indexOf(step))),
    twin: passing,
  };
}

/** The same for a failure on the natural schedule, from the departures under which the test passes. */
export async function explainByTwin(
  departures: readonly Departure[],
  failing: Attempt,
  attempt: Attempter,
): Promise<Explanation> {
  const twin = await attempt(departures);
  const { needs, quoted } = await tell(departures, twin, attempt);
  return {
    sentence: `Fails on the natural schedule, and passes only in another, as ${needs === '' ? 'with other calls' : `when ${needs}`}.`,
    keySteps: inOrder(quoted.map(({ id }) => failing.steps.findIndex((step) => step.id === id))),
    twin: twin.steps,
  };
}
