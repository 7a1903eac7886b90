/**
 * Delta debugging: drops ever smaller runs of items for as long as `holds` stays true. In the result,
 * no single item can go.
 */
export async function dropItems<T>(
  items: readonly T[],
  holds: (items: T[]) => Promise<boolean>,
  givenUp: () => boolean,
): Promise<T[]> {
  let kept = [...items];
  let size = Math.ceil(kept.length / 2);
  while (kept.length > 0 && !givenUp()) {
    let dropped = false;
    // From the end, since what comes after the race is the least likely to matter.
    for (let end = kept.length; end > 0 && !givenUp(); end -= size) {
      const candidate = kept.slice(0, Math.max(0, end - size)).concat(kept.slice(end));
      if (!(await holds(candidate))) continue;
      kept = candidate;
      dropped = true;
    }
    if (size === 1 && !dropped) break;
    size = Math.ceil(Math.min(size, kept.length) / 2);
  }
  return kept;
}

/** The least value from `low` to `high` for which `holds` is true, given that it is for `high`. */
export async function least(low: number, high: number, holds: (value: number) => Promise<boolean>): Promise<number> {
  let [from, to] = [low, high];
  // The very least is the most common answer, so it is tried first.
  for (let probe = from; from < to; probe = Math.floor((from + to) / 2)) {
    if (await holds(probe)) to = probe;
    else from = probe + 1;
  }
  return to;
}
