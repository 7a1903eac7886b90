import { inspect, isDeepStrictEqual } from 'node:util';

export type Outcome = { value: unknown } | { error: string };

/** One call. Its start and its end are moments on one count, so it came before any that starts after its end. */
export interface Entry {
  lane: string;
  name: string;
  args: unknown[];
  start: number;
  end: number;
  outcome: Outcome;
}

/** A later call may change what an earlier one was given or gave back, so plain data is copied. */
export function snapshot<T>(value: T): T {
  try {
    const copy = structuredClone(value);
    return isDeepStrictEqual(copy, value) ? copy : value;
  } catch {
    return value;
  }
}

/** Errors are the same if their classes' names and their messages are. */
export async function outcomeOf(target: object, { name, args }: Pick<Entry, 'name' | 'args'>): Promise<Outcome> {
  try {
    return { value: snapshot(await Reflect.apply(Reflect.get(target, name) as () => unknown, target, snapshot(args))) };
  } catch (error) {
    return { error: error instanceof Error ? `${error.name}: ${error.message}` : inspect(error) };
  }
}

/**
 * Whether some order of the calls, one at a time, keeps each after those that had ended before it began, and
 * gives the same outcomes. A model cannot be copied, so to go back is to make a new one and repeat the calls.
 */
export async function hasSequentialOrder(
  history: Entry[],
  createModel: () => object | Promise<object>,
): Promise<boolean> {
  async function extend(done: Entry[], left: Entry[], given: object | undefined): Promise<boolean> {
    let model = given;
    const firstEnd = Math.min(...left.map(({ end }) => end));
    for (const next of left.filter(({ start }) => start < firstEnd)) {
      if (model === undefined) {
        model = await createModel();
        for (const entry of done) await outcomeOf(model, entry);
      }
      const fits = isDeepStrictEqual(await outcomeOf(model, next), next.outcome);
      if (
        fits &&
        (await extend(
          [...done, next],
          left.filter((entry) => entry !== next),
          model,
        ))
      )
        return true;
      model = undefined;
    }
    return left.length === 0;
  }
  return extend(
    [],
    history.toSorted((a, b) => a.end - b.end),
    undefined,
  );
}
