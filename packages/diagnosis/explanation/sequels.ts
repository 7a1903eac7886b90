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
}

/** Later steps of the same two lanes that have changed places too, the nearest to the start first. */
export function swapsAfter(first: ToldStep, second: ToldStep, failing: Story, passing: Story): Swap[] {
  const places = new Map([failing, passing].flatMap(({ steps }) => steps.map((step, place) => [step, place] as const)));
  const precedes = (a: ToldStep, b: ToldStep): boolean => places.get(a)! < places.get(b)!;
  const [early, late] = [first, second].map(({ task }) => {
    const others = touchesOf(passing, task);
    return [...touchesOf(failing, task)]
      .filter(([key, step]) => others.has(key) && !precedes(step, first))
      .map(([key, step]) => [step, others.get(key)!] as const)
      .slice(0, MAX_PAIRS);
  });
  return early!
    .flatMap(([a, otherA]) => late!.map(([b, otherB]): Swap => ({ failing: [a, b], passing: [otherA, otherB] })))
    .filter((swap) => precedes(...swap.failing) && !precedes(...swap.passing))
    .slice(0, MAX_PAIRS);
}
