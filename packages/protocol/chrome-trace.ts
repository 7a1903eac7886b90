// Traces in Chrome's Trace Event Format, which Perfetto and chrome://tracing open.
import type { Failure, Site, TraceStep } from './report.ts';
import { headingOf, sidesIn } from './trace.ts';

/** Steps take no virtual time. Each is drawn this long, and those of one moment follow each other. */
const STEP_MICROSECONDS = 100;

type TraceEvent = { name: string; ph: string; pid: number; tid: number } & Record<string, unknown>;

const placeOf = (site: Site | undefined): string | undefined => site && `${site.file}:${site.line}`;

/** One run is one process, and each of its lanes a thread. */
function eventsOf(name: string, trace: TraceStep[], pid: number): TraceEvent[] {
  const lanes = new Map([...new Set(trace.map(({ task }) => task))].map((lane, index) => [lane, index + 1]));
  let freeAt = 0;
  const slices = trace.map((step, place) => {
    const { task, timeMs, kind, site, code, origin, touched, from, to, key } = step;
    const ts = Math.max(freeAt, timeMs * 1000);
    freeAt = ts + STEP_MICROSECONDS;
    const args = { timeMs, site: placeOf(site), code, library: placeOf(origin), touched, from, to };
    const slice = { name: headingOf(trace, place), ph: 'X', pid, tid: lanes.get(task)!, ts, dur: STEP_MICROSECONDS };
    return { ...slice, cat: key ? `${kind},key` : kind, args, ...(key && { cname: 'terrible' }) };
  });
  const sides = sidesIn(trace).sort((a, b) => a - b);
  const flow = (sides.length === 2 ? sides : []).map((place, index) => {
    const { tid, ts } = slices[place]!;
    return { name: 'conflict', cat: 'conflict', ph: index === 0 ? 's' : 'f', bp: 'e', id: pid, pid, tid, ts };
  });
  return [
    { name: 'process_name', ph: 'M', pid, tid: 0, args: { name } },
    ...[...lanes].map(([lane, tid]) => ({ name: 'thread_name', ph: 'M', pid, tid, args: { name: lane } })),
    ...slices,
    ...flow,
  ];
}

/** Each failure, and its twin. */
export function formatChromeTrace(failures: { test: string; failure: Pick<Failure, 'trace' | 'twin'> }[]): string {
  const runs = failures.flatMap(({ test, failure: { trace, twin } }) => [
    { name: `${test} (fails)`, trace },
    ...(twin ? [{ name: `${test} (passes)`, trace: twin }] : []),
  ]);
  const traceEvents = runs.flatMap(({ name, trace }, index) => eventsOf(name, trace, index + 1));
  return `${JSON.stringify({ traceEvents, displayTimeUnit: 'ms' })}\n`;
}
