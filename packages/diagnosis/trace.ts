import { Kind, type Step } from '../engine/index.ts';
import type { TraceStep } from '../protocol/index.ts';
import { MAX_LABEL_LENGTH, MAX_STEP_LABEL_LENGTH, MAX_TRACE_STEPS } from '../protocol/limits.ts';
import { storable } from '../protocol/text.ts';

const KINDS: Record<Kind, TraceStep['kind']> = {
  [Kind.Sync]: 'sync',
  [Kind.Yield]: 'yield',
  [Kind.Effect]: 'effect',
  [Kind.Io]: 'io',
  [Kind.Immediate]: 'immediate',
  [Kind.Timer]: 'timer',
  [Kind.Spurious]: 'spurious',
};

/** The places of the steps to keep of a long run: those that matter, and its start and its end. */
function placesToKeep(length: number, keySteps: readonly number[]): number[] {
  const all = Array.from({ length }, (_, place) => place);
  if (length <= MAX_TRACE_STEPS) return all;
  const edge = Math.floor((MAX_TRACE_STEPS - keySteps.length) / 2);
  return all.filter((place) => place < edge || place >= length - edge || keySteps.includes(place));
}

export function traceOf(steps: readonly Step[], keySteps: readonly number[] = []): TraceStep[] {
  const short = (text: string): string => storable(text, MAX_LABEL_LENGTH);
  return placesToKeep(steps.length, keySteps).map((place, index, places) => {
    const { task, label, timeMs, kind, where = {} } = steps[place]!;
    const skipped = place - (places[index - 1] ?? -1) - 1;
    const site = where.site ?? where.origin;
    return {
      task: short(task),
      label: storable(label, MAX_STEP_LABEL_LENGTH),
      timeMs,
      kind: KINDS[kind],
      ...(site && { site }),
      ...(where.code !== undefined && { code: short(where.code) }),
      ...(where.origin && { origin: where.origin }),
      ...(keySteps.includes(place) && { key: true }),
      ...(skipped > 0 && { skipped }),
    };
  });
}
