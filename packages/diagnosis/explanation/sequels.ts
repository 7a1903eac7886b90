// Two requests on one connection reach their server in the order of their sending. The outcome then turns on two steps
// that touch nothing, and the pair that the user knows follows from them.
import type { Story, ToldAccess, ToldStep } from '../story/story.ts';

const MAX_PAIRS = 200;

const keyOf = ({ kind, id, use, by }: ToldAccess): string => `${kind} ${id} ${use} ${by === undefined}`;

/** The steps of a lane that touch something, each by what it does and how often that lane has done so before. */
function touchesOf({ steps }: Story, lane: string): Map<string, ToldStep> {
  const found = new Map<string, ToldStep>();
  const counts = new Map<string, number>();
  for (const step of steps) {
    if (step.task !== lane || step.accesses?.[0] === undefined) continue;
    const key = keyOf(step.accesses[0]);
    counts.set(key, (counts.get(key) ?? 0) + 1);
    found.set(`${key} ${counts.get(key)}`, step);
  }
  return found;
}

export interface Swap {
  failing: [ToldStep, ToldStep];
  passing: [ToldStep, ToldStep];
  /** Whether each is the next statement after the step that it follows from. */
  isNext: boolean;
}

/** The lane in which the work goes on that a step has led to, such as that of a job that it has claimed. */
function laneAfter(step: ToldStep, { steps }: Story): string {
  const madeAfter = steps.indexOf(step) + 1;
  return (
    steps.find((each) => madeAfter > 0 && each.madeAfter === madeAfter && each.heading === step.began)?.task ??
    step.task
  );
}

function swapsOf(first: ToldStep, second: ToldStep, failing: Story, passing: Story, since = first): Swap[] {
  const places = new Map([failing, passing].flatMap(({ steps }) => steps.map((step, place) => [step, place] as const)));
  const precedes = (a: ToldStep, b: ToldStep): boolean => places.get(a)! < places.get(b)!;
  const [early, late] = [first, second].map((start) => {
    const lane = laneAfter(start, failing);
    const others = touchesOf(passing, lane);
    const later = [...touchesOf(failing, lane)].filter(([, step]) => !precedes(step, since));
    const next = later.find(([, step]) => precedes(start, step))?.[1];
    return later
      .flatMap(([key, step]) =>
        others.has(key) ? { step, other: others.get(key)!, isNext: step === next && step.to !== undefined } : [],
      )
      .slice(0, MAX_PAIRS);
  });
  return early!
    .flatMap((a) =>
      late!.map((b): Swap => ({
        failing: [a.step, b.step],
        passing: [a.other, b.other],
        isNext: a.isNext && b.isNext,
      })),
    )
    .filter((swap) => precedes(...swap.failing) && !precedes(...swap.passing))
    .slice(0, MAX_PAIRS);
}

/**
 * Later steps of the same two lanes that have changed places too, the nearest to the start first. Processes go on
 * whatever the other does, so between them the pair may also lie earlier, or the other way round.
 */
export function swapsAfter(first: ToldStep, second: ToldStep, failing: Story, passing: Story): Swap[] {
  const later = swapsOf(first, second, failing, passing);
  if (first.task === second.task || ![first, second].some(({ task }) => task.startsWith('process '))) return later;
  const [start] = failing.steps;
  return [
    ...later,
    ...swapsOf(second, first, failing, passing, start),
    ...swapsOf(first, second, failing, passing, start),
  ];
}
