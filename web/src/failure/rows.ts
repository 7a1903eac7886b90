import type { TraceStep } from '../../../packages/protocol/index.ts';
import { type Line, linesOf, placesThatMatter } from '../../../packages/protocol/trace.ts';

/** One line or, if it is a fold, the steps of all that it hides. */
export interface Row extends Line {
  isFold: boolean;
}

/** What the reader has opened: folds by the place of their first line, and calls by their group. */
export interface Opened {
  folds: ReadonlySet<number>;
  groups: ReadonlySet<number>;
}

/** The lines that matter, with each stretch between them folded into a row. */
export function rowsOf(trace: TraceStep[], opened: Opened | 'all'): Row[] {
  if (opened === 'all') return linesOf(trace, 'all').map((line) => ({ ...line, isFold: false }));
  const matters = placesThatMatter(trace);
  const stretches: Line[][] = [[]];
  for (const line of linesOf(trace)) {
    if (matters.has(line.place)) stretches.push([line], []);
    else stretches.at(-1)!.push(line);
  }
  const folded = stretches.filter((lines) => lines.length > 1 && !opened.folds.has(lines[0]!.place));
  const hidden = new Set(folded.flat().map(({ place }) => place));
  const folds = folded.map((lines) => ({
    place: lines[0]!.place,
    steps: lines.reduce((sum, { steps }) => sum + steps, 0),
    isFold: true,
  }));
  const shown = linesOf(trace, opened.groups).filter(({ place }) => !hidden.has(place));
  return [...folds, ...shown.map((line) => ({ ...line, isFold: false }))].sort((a, b) => a.place - b.place);
}

const isAlike = (a: TraceStep, b: TraceStep): boolean =>
  a.label === b.label && a.kind === b.kind && a.site?.file === b.site?.file && a.site?.line === b.site?.line;

/** The twin of a failure that an earlier release has stored has no key steps. This marks those that stand for the failing run's. */
export function withKeysOf(trace: TraceStep[], twin: TraceStep[]): TraceStep[] {
  if (twin.some(({ key }) => key)) return twin;
  const keys = new Set<TraceStep | undefined>();
  for (const key of trace.filter((step) => step.key)) {
    const among = (matches: (step: TraceStep) => boolean): TraceStep | undefined =>
      twin.filter(matches)[trace.filter(matches).indexOf(key)];
    keys.add(among((step) => step.task === key.task && isAlike(step, key)) ?? among((step) => isAlike(step, key)));
  }
  return twin.map((step) => (keys.has(step) ? { ...step, key: true } : step));
}
