import { Kind } from '../../engine/index.ts';
import type { TraceStep } from '../../protocol/index.ts';
import { MAX_LABEL_LENGTH, MAX_STEP_LABEL_LENGTH, MAX_TRACE_STEPS } from '../../protocol/limits.ts';
import { storable } from '../../protocol/text.ts';
import type { ToldStep } from '../story/story.ts';
import type { Side } from './sides.ts';

const KINDS: Record<Kind, TraceStep['kind']> = {
  [Kind.Sync]: 'sync',
  [Kind.Yield]: 'yield',
  [Kind.Effect]: 'effect',
  [Kind.Io]: 'io',
  [Kind.Immediate]: 'immediate',
  [Kind.Timer]: 'timer',
  [Kind.Spurious]: 'spurious',
};

const MAX_KEY_STEPS = 100;

const short = (text: string): string => storable(text, MAX_LABEL_LENGTH);
const long = (text: string): string => storable(text, MAX_STEP_LABEL_LENGTH);

/** The places of the steps to keep of a long run: those that matter, and its start and its end. */
function placesToKeep(steps: readonly ToldStep[], keys: ReadonlySet<ToldStep>): number[] {
  const all = steps.map((_, place) => place);
  if (steps.length <= MAX_TRACE_STEPS) return all;
  const edge = Math.floor((MAX_TRACE_STEPS - keys.size) / 2);
  return all.filter((place) => place < edge || place >= steps.length - edge || keys.has(steps[place]!));
}

function traceStepOf(step: ToldStep, side: Side | undefined): TraceStep {
  const { task, label, timeMs, kind, group, heading, from, to } = step;
  const ran = side?.access?.where?.site ?? step.ran?.site;
  const { where = {} } = step;
  const site = where.site ?? where.origin;
  const goesOn = side && ran && (ran.file !== site?.file || ran.line !== site.line);
  return {
    task: short(task),
    label: long(label),
    timeMs,
    kind: KINDS[kind],
    ...(site && { site }),
    ...(where.code !== undefined && { code: short(where.code) }),
    ...(where.origin && { origin: where.origin }),
    ...(group !== undefined && { group }),
    ...(heading !== undefined && heading !== label && { heading: long(heading) }),
    ...(from !== undefined && { from: short(from) }),
    ...(to !== undefined && { to: short(to) }),
    ...(side?.touched !== undefined && { touched: short(side.touched) }),
    ...(goesOn && { next: ran }),
  };
}

/** A key step that is not among the steps is put after them, as pending. */
export function traceOf(
  fired: readonly ToldStep[],
  keySteps: readonly ToldStep[] = [],
  sides: readonly Side[] = [],
): TraceStep[] {
  const keys = new Set([...sides.map(({ step }) => step), ...keySteps].slice(0, MAX_KEY_STEPS));
  const steps = [...new Set([...fired, ...keys])];
  return placesToKeep(steps, keys).map((place, index, places) => {
    const step = steps[place]!;
    const skipped = place - (places[index - 1] ?? -1) - 1;
    const side = sides.findIndex((each) => each.step === step);
    return {
      ...traceStepOf(step, sides[side]),
      ...(keys.has(step) && { key: true }),
      ...(side >= 0 && { side: side === 0 ? 1 : 2 }),
      ...(place >= fired.length && { pending: true, timeMs: fired.at(-1)?.timeMs ?? 0 }),
      ...(skipped > 0 && { skipped }),
    };
  });
}
