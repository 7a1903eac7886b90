// Departures in words.
import { brief } from '../../protocol/text.ts';
import { Kind } from '../run/event.ts';
import { type Attempt, isCall, isNamed } from './attempt.ts';
import { choiceKey, type Step } from '../schedule/recorder.ts';
import { type Departure, START } from '../schedule/schedule.ts';
import { least } from './shrink.ts';

/** Some words, and the steps that they quote. */
export type Clause = [string, ...Step[]];

/** Longer than any call may take, so it gives the longest. */
const LONGEST_MS = 2 ** 30;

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
  return `"${brief(step.label)}"${site ? ` at ${site.file}:${site.line}` : ''}${withTask ? ` in ${step.task}` : ''}`;
}

const outlasts = (call: Step, timer: Step): boolean =>
  isCall(call) && timer.kind === Kind.Timer && timer.timeMs > call.startMs;

function slowness(call: Step, timer: Step): string {
  return `${quote(call)} is not done after ${timer.timeMs - call.startMs} ms, so that ${quote(timer)} fires first`;
}

function before(first: Step, second: Step): string {
  if (outlasts(second, first)) return slowness(second, first);
  const alike = quote(first) === quote(second) || first.kind === Kind.Sync;
  return `${quote(first, alike)} ${VERBS[first.kind]} before ${quote(second, alike)} ${VERBS[second.kind]}`;
}

const outOfTurn = (step: Step): string => `${quote(step)} ${VERBS[step.kind]} out of its turn`;

/** A step that goes first takes those that follow from it along. The one that matters touches what the later step does. */
function race(first: Step, second: Step, steps: readonly Step[]): Clause {
  const place = steps.findIndex(({ id }) => id === second.id);
  const later = steps[place] ?? second;
  if (!steps.includes(first) || (place >= 0 && place < steps.indexOf(first))) return [outOfTurn(later), later];
  const conflicts = (step: Step): boolean =>
    step.task !== later.task &&
    later.resource !== 0 &&
    (place < 0 ? step.label === later.label : step.resource === later.resource);
  const earlier = steps.slice(steps.indexOf(first), place < 0 ? undefined : place).findLast(conflicts) ?? first;
  return [before(earlier, later), earlier, later];
}

/** A call that is held back may have to be slow for that, which the user needs to know. */
function withOutlastedTimer([clause, ...quoted]: Clause, call: Step, steps: readonly Step[]): Clause {
  const during = steps.includes(call) ? steps.slice(0, steps.indexOf(call)) : [];
  const timer = during.findLast((step) => outlasts(call, step));
  if (timer === undefined || quoted.includes(timer)) return [clause, ...quoted];
  return [`${slowness(call, timer)} and ${clause}`, timer, ...quoted];
}

/** One with no words of its own refines the choice before it. */
function wordsOf(choice: Departure & { type: 'choice' }, step: Step | undefined, { choices }: Attempt): string {
  const said = (ordinal: number): string | undefined => choices?.[choiceKey(step?.id ?? START, ordinal)];
  return said(choice.ordinal) ?? said(choice.ordinal - 1) ?? `a choice gives ${choice.value}`;
}

/** Says what one departure does, from the failing run and from the run without that departure. */
export async function describe(
  departure: Departure,
  failing: Attempt,
  others: readonly Step[],
  replaced: (departure: Departure) => Promise<Attempt>,
): Promise<Clause> {
  const { steps, unfired = [] } = failing;
  // The failing run knows more about its steps.
  const known = new Map([...unfired, ...steps].map((step) => [step.id, step]));
  const twin = others.map((step) => known.get(step.id) ?? step);
  const find = (name: number): Step | undefined => [...steps, ...unfired, ...twin].find((step) => isNamed(step, name));
  const step = find(departure.event);
  const { value } = departure;
  if (departure.type === 'choice') return [wordsOf(departure, step, failing), ...(step ? [step] : [])];
  const orMore = async (): Promise<string> =>
    (await replaced({ ...departure, value: LONGEST_MS })).signature === failing.signature ? ' or more' : '';
  if (departure.type === 'pause' && step === undefined)
    return [`${value} ms${await orMore()} pass before the test first looks at the clock`];
  if (step === undefined) return ['a call that never completes is held back'];
  if (departure.type === 'split') return [`${step.task} is set aside right after ${quote(step)}`, step];
  if (departure.type === 'pause') {
    if (isCall(step)) return [`${quote(step)} takes ${step.timeMs - step.startMs + value} ms${await orMore()}`, step];
    return [`${value} ms${await orMore()} pass before the code after ${quote(step)} looks at the clock`, step];
  }
  if (departure.type === 'latency') {
    const endMs = step.madeMs + value;
    const during = steps.slice(step.madeAfter, steps.includes(step) ? steps.indexOf(step) : undefined);
    const timer = during.find(({ kind, timeMs }) => kind === Kind.Timer && timeMs >= endMs - 1 && timeMs <= endMs);
    const clause = `${quote(step)} takes ${endMs - step.startMs} ms${await orMore()}`;
    return timer ? [`${clause}, so that ${quote(timer)} fires first`, timer, step] : [clause, step];
  }
  if (step.kind === Kind.Spurious) return [`${quote(step, true)} happens`, step];
  // Either the event was held back behind its anchor, or it overtook what would have followed that.
  const twinPlace = others.findIndex((other) => isNamed(other, departure.event));
  const anchorPlace = others.findIndex((other) => isNamed(other, value));
  const anchor = find(value);
  const heldBack = value !== START && twinPlace >= 0 && (anchorPlace < 0 || twinPlace < anchorPlace);
  if (heldBack && anchor === undefined) return [`${quote(step)} is the last to finish`, step];
  if (heldBack) return withOutlastedTimer(race(anchor!, step, steps), step, steps);
  // Of all that it overtook, the one that matters is the first behind which it no longer fails.
  const [first, last] = [anchorPlace + 1, (twinPlace < 0 ? twin.length : twinPlace) - 1];
  if (first > last) return [`${quote(step)} ${VERBS[step.kind]} early`, step];
  const passesAfter = async (place: number): Promise<boolean> =>
    (await replaced({ ...departure, value: twin[place]!.id })).signature !== failing.signature;
  // That may never have begun in the failing run. What was under way is then one of its causes.
  let place = await least(first, last, passesAfter);
  const wasMade = ({ id }: Step): boolean => (known.get(id)?.madeAfter ?? Infinity) <= steps.indexOf(step);
  while (!wasMade(others[place]!) && others[place]!.madeAfter > first) place = others[place]!.madeAfter - 1;
  const overtaken = twin[place]!;
  return withOutlastedTimer(race(step, overtaken, steps), step, steps);
}

/** A choice whose words are empty makes up the test's input, which the failure shows by itself. */
export function isInput(departure: Departure, { steps, choices }: Attempt): boolean {
  if (departure.type !== 'choice') return false;
  const step = steps.find((each) => isNamed(each, departure.event));
  return choices?.[choiceKey(step?.id ?? START, departure.ordinal)] === '';
}

const KINDS: Record<Exclude<Departure['type'], 'choice'>, string> = {
  latency: 'these calls are slow',
  order: 'these steps go out of their turn',
  pause: 'time passes in these steps',
  split: 'a task is set aside after these steps',
};

function counted(texts: string[]): string {
  const counts = new Map<string, number>();
  for (const text of texts) counts.set(text, (counts.get(text) ?? 0) + 1);
  return [...counts].map(([text, count]) => (count > 1 ? `${text} (${count} times)` : text)).join(', ');
}

/** Tells all of many departures, by their kinds. */
export function summarize(departures: readonly Departure[], run: Attempt): Clause {
  const steps = new Map(
    [...(run.unfired ?? []), ...run.steps].flatMap((step) => [
      [step.id, step],
      [step.alias, step],
    ]),
  );
  const choices = departures.flatMap((each) =>
    each.type === 'choice' ? wordsOf(each, steps.get(each.event), run) : [],
  );
  const quoted = new Map<string, Step>();
  const clauses = Object.entries(KINDS).flatMap(([type, words]) => {
    const own = departures.filter((each) => each.type === type).map(({ event }) => steps.get(event));
    for (const step of own) if (step && !quoted.has(quote(step))) quoted.set(quote(step), step);
    return own.length > 0
      ? `${words}: ${counted(own.map((step) => (step ? quote(step) : 'the start of the test')))}`
      : [];
  });
  return [[...(choices.length > 0 ? [counted(choices)] : []), ...clauses].join('; and '), ...quoted.values()];
}
