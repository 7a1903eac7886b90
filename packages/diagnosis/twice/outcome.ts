// What two calls have come to, and whether some serial run accounts for it.
import { minus } from '../../engine/index.ts';
import { type Answer, isEmpty, type Played } from '../../sim/index.ts';
import { type Item, keyOf, type Masks, type Shape, shapeOf } from './shapes.ts';

/** With these, a server turns down a request that has met another, and its client may try again. */
const CONFLICTS = [409, 412, 423, 425, 429];

/** The name under which the two answers' bodies are compared. A later read goes by its own. */
export const ANSWERS = 'the answers';

export interface Effect {
  removed: Shape[];
  added: Shape[];
}

export interface Outcome {
  /** In rising order. */
  statuses: number[];
  stored: Effect;
  /** Where nothing stored changes: the bodies of the answers, and of the reads after them. */
  told: Effect;
}

const isSuccess = (status: number): boolean => status >= 200 && status < 400;
const isRefusal = (status: number): boolean => status >= 400 && status < 500;
const textOf = ({ text }: Shape): string => text;

function effectOf(change: { removed: Item[]; added: Item[] }, masks: Masks): Effect {
  const [removed, added] = [change.removed, change.added].map((items) => items.map((item) => shapeOf(item, masks)));
  return { removed: minus(removed!, added!, textOf), added: minus(added!, removed!, textOf) };
}

function bodiesOf({ answers, reads, change }: Played, readNames: string[]): Item[] {
  const itemOf = (name: string, { status, body }: Answer): Item[] =>
    isSuccess(status) && body !== '' ? [{ store: 'answer', name, text: body }] : [];
  if (!isEmpty(change)) return [];
  return [
    ...answers.flatMap((each) => itemOf(ANSWERS, each)),
    ...reads.flatMap((each, place) => itemOf(readNames[place]!, each)),
  ];
}

export function outcomeOf(played: Played, masks: Masks, readNames: string[]): Outcome {
  return {
    statuses: played.answers.map(({ status }) => status).sort((a, b) => a - b),
    stored: effectOf(played.change, masks),
    told: effectOf({ removed: [], added: bodiesOf(played, readNames) }, masks),
  };
}

/** By path: how many of its ids are there more than once. */
export function repeatedIds(shapes: Shape[]): string[] {
  const ids = shapes.flatMap((shape) =>
    shape.leaves.flatMap(({ path, id }) => (id ? { key: keyOf(shape, path), id } : [])),
  );
  const distinct = [...new Map(ids.map((each) => [each.key + each.id, each])).values()];
  return minus(ids, distinct, ({ key, id }) => key + id).map(({ key }) => key);
}

const summaryOf = ({ removed, added }: Effect): string =>
  [removed.map(textOf), added.map(textOf), repeatedIds(added)].map((texts) => texts.sort().join('\n')).join('\0');

export const isAlike = (a: Effect, b: Effect): boolean => summaryOf(a) === summaryOf(b);

export const isSame = (a: Outcome, b: Outcome): boolean =>
  String(a.statuses) === String(b.statuses) && isAlike(a.stored, b.stored) && isAlike(a.told, b.told);

/** A name that any of the runs lacks is generated, and so is a value on which those that are `comparable` differ. */
export function masksOf(all: Played[], comparable: Played[], readNames: string[]): Masks {
  const varying = new Set<string>();
  const names = all.map((played) => {
    const seen = new Set<string>();
    outcomeOf(played, { isKnown: (name) => (seen.add(name), true), varying }, readNames);
    return seen;
  });
  const isKnown = (name: string): boolean => names.every((seen) => seen.has(name));
  const [first = [], ...others] = comparable.map((played) =>
    [...played.change.added, ...bodiesOf(played, readNames)]
      .map((item) => shapeOf(item, { isKnown, varying }))
      .flatMap((shape) => shape.leaves.map(({ path, value }) => ({ key: keyOf(shape, path), value }))),
  );
  for (const other of others)
    for (const { key } of minus(other, first, ({ key, value }) => `${key}\0${value}`)) varying.add(key);
  return { isKnown, varying };
}

/** Whether a serial run accounts for an outcome: as it is, or in one of two ways that lose nothing. */
export function accountsFor(
  serial: Played,
  outcome: Outcome,
  method: string,
  masks: Masks,
  readNames: string[],
): boolean {
  const expected = outcomeOf(serial, masks, readNames);
  if (isSame(expected, outcome)) return true;
  if (outcome.statuses.length < 2) return false;
  const [first, second] = serial.answers.map(({ status }) => status) as [number, number];
  // One call was turned down, and has left no trace.
  const [loser] = minus(outcome.statuses, [first], String).slice(0, outcome.statuses.includes(first) ? 1 : 0);
  const isTurnedDown = loser !== undefined && (CONFLICTS.includes(loser) || (isRefusal(loser) && isRefusal(second)));
  if (
    isTurnedDown &&
    [effectOf(serial.once!, masks), expected.stored]
      .slice(0, isRefusal(second) ? 2 : 1)
      .some((effect) => isAlike(effect, outcome.stored))
  )
    return true;
  // Both have deleted what one would have.
  const readsOf = ({ told }: Outcome): Effect => ({
    ...told,
    added: told.added.filter(({ item }) => item.name !== ANSWERS),
  });
  const isGone = method === 'DELETE' && isRefusal(second) && outcome.statuses.every((status) => status === first);
  return isGone && isAlike(expected.stored, outcome.stored) && isAlike(readsOf(expected), readsOf(outcome));
}
