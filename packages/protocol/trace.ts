import type { TraceStep } from './report.ts';

/** A trace of at most this many steps, in few tasks, is shown whole. */
const SHORT_TRACE = 12;
const MAX_TASKS = 4;

/** The steps that matter: those of the explanation, their neighbours in their tasks, and the last. */
export function stepsThatMatter(trace: TraceStep[]): number[] {
  const places = trace.map((_, place) => place);
  if (trace.length <= SHORT_TRACE && new Set(trace.map(({ task }) => task)).size <= MAX_TASKS) return places;
  const keys = places.filter((place) => trace[place]!.key);
  if (keys.length === 0) return places.slice(-MAX_TASKS);
  const shown = new Set([...keys, trace.length - 1]);
  for (const key of keys) {
    const own = places.filter((place) => trace[place]!.task === trace[key]!.task);
    const index = own.indexOf(key);
    for (const place of own.slice(Math.max(0, index - 1), index + 2)) shown.add(place);
  }
  return [...shown].sort((a, b) => a - b);
}

/** A call with an effect has two steps, which need telling apart. */
export function headingOf(trace: TraceStep[], place: number): string {
  const { label, kind, task } = trace[place]!;
  if (kind === 'effect') return `${label} takes effect`;
  const before = trace.slice(0, place).findLast((step) => step.task === task);
  return kind === 'io' && before?.kind === 'effect' && before.label === label ? `${label} returns` : label;
}
