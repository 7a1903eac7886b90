// How a trace is read: as lines, each of which stands for all the steps of one call, statement or message.
import type { Conflict, TraceStep } from './report.ts';
import { withShortNames } from './text.ts';

/** A trace of at most this many lines, in few lanes, is shown whole. */
const SHORT_TRACE = 12;
const MAX_LANES = 4;

export interface Line {
  /** The step that it shows. */
  place: number;
  /** How many steps it stands for, with that one. */
  steps: number;
}

/** A group is shown at its key steps, or else where its message arrives, or else where it ends. */
function placesShownOf(trace: TraceStep[], members: number[]): number[] {
  const keys = members.filter((place) => trace[place]!.key);
  const arrow = members.find((place) => trace[place]!.to ?? trace[place]!.from);
  return keys.length > 0 ? keys : [arrow ?? members.at(-1)!];
}

/** Each step of the groups in `opened` has a line of its own. */
export function linesOf(trace: TraceStep[], opened: ReadonlySet<number> | 'all' = new Set()): Line[] {
  const groups = new Map<number, number[]>();
  const lines: Line[] = [];
  trace.forEach(({ group }, place) => {
    if (group === undefined || opened === 'all' || opened.has(group)) lines.push({ place, steps: 1 });
    else if (groups.has(group)) groups.get(group)!.push(place);
    else groups.set(group, [place]);
  });
  for (const members of groups.values()) {
    const shown = placesShownOf(trace, members);
    lines.push(...shown.map((place, index) => ({ place, steps: index === 0 ? members.length - shown.length + 1 : 1 })));
  }
  return lines.sort((a, b) => a.place - b.place);
}

/** The places of the lines that matter: those of the explanation, their neighbours in their lanes, and the last. */
export function placesThatMatter(trace: TraceStep[]): Set<number> {
  const places = linesOf(trace).map(({ place }) => place);
  if (places.length <= SHORT_TRACE && new Set(trace.map(({ task }) => task)).size <= MAX_LANES) return new Set(places);
  const keys = places.filter((place) => trace[place]!.key);
  if (keys.length === 0) return new Set(places.slice(-MAX_LANES));
  const shown = new Set(keys);
  const last = places.findLast((place) => !trace[place]!.pending);
  const isNear = sidesIn(trace).length === 0 || keys.some((key) => trace[key]!.task === trace[last!]?.task);
  if (last !== undefined && isNear) shown.add(last);
  for (const key of keys) {
    const own = places.filter((place) => trace[place]!.task === trace[key]!.task);
    const index = own.indexOf(key);
    for (const place of own.slice(Math.max(0, index - 1), index + 2)) shown.add(place);
    // The message that has begun its lane.
    if (trace[own[0]!]!.from !== undefined) shown.add(own[0]!);
  }
  return shown;
}

/** A call with an effect has two steps, which need telling apart. A statement is its effect. */
export function headingOf(trace: TraceStep[], place: number): string {
  const { label, kind, task, group, pending, to } = trace[place]!;
  if (pending) return `${label} is still pending`;
  if (kind === 'effect' && to === undefined) return `${label} takes effect`;
  if (kind !== 'io') return label;
  const isOwn = (step: TraceStep): boolean => (group === undefined ? step.task === task : step.group === group);
  let before = place - 1;
  while (before >= 0 && !isOwn(trace[before]!)) before--;
  return trace[before]?.kind === 'effect' && trace[before]!.label === label ? `${label} returns` : label;
}

/** A line that stands for a whole call has its name, unless the explanation is about the one step. */
export function titleOf(trace: TraceStep[], { place, steps }: Line): string {
  const { key, heading, label } = trace[place]!;
  return withShortNames(steps > 1 && !key ? (heading ?? label) : headingOf(trace, place));
}

/** The places of the two steps that conflict, in their order in the failing run. */
export function sidesIn(trace: TraceStep[]): number[] {
  return [1, 2].map((side) => trace.findIndex((step) => step.side === side)).filter((place) => place >= 0);
}

/** Such as "Lost update: hold a lock". */
export function adviceOf({ anomaly, repair }: Pick<Conflict, 'anomaly' | 'repair'>): string | undefined {
  if (anomaly === undefined || repair === undefined) return undefined;
  return `${anomaly.charAt(0).toUpperCase()}${anomaly.slice(1)}: ${repair.charAt(0).toLowerCase()}${repair.slice(1)}`;
}
