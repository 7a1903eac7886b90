import type { TraceStep } from '../../../packages/protocol/index.ts';
import { stepsThatMatter } from '../../../packages/protocol/trace.ts';

/** One step, or `folded` steps from `place` on. */
export interface Row {
  place: number;
  folded: number;
}

/** The steps that matter, with each stretch between them folded into a row, unless its first place is in `opened`. */
export function rowsOf(trace: TraceStep[], opened: ReadonlySet<number> | 'all'): Row[] {
  const rows: Row[] = [];
  let next = 0;
  for (const shown of [...stepsThatMatter(trace), trace.length]) {
    if (shown - next > 1 && opened !== 'all' && !opened.has(next)) rows.push({ place: next, folded: shown - next });
    else for (; next < shown; next++) rows.push({ place: next, folded: 0 });
    if (shown < trace.length) rows.push({ place: shown, folded: 0 });
    next = shown + 1;
  }
  return rows;
}

const isAlike = (a: TraceStep, b: TraceStep): boolean =>
  a.label === b.label && a.kind === b.kind && a.site?.file === b.site?.file && a.site?.line === b.site?.line;

/** Marks, in the passing twin, the steps that stand for the key steps of the failing run. */
export function withKeysOf(trace: TraceStep[], twin: TraceStep[]): TraceStep[] {
  const keys = new Set<TraceStep | undefined>();
  for (const key of trace.filter((step) => step.key)) {
    const among = (matches: (step: TraceStep) => boolean): TraceStep | undefined =>
      twin.filter(matches)[trace.filter(matches).indexOf(key)];
    keys.add(among((step) => step.task === key.task && isAlike(step, key)) ?? among((step) => isAlike(step, key)));
  }
  return twin.map((step) => (keys.has(step) ? { ...step, key: true } : step));
}
