// Says where two outcomes differ, as amounts that a test can measure, and in words.
import { minus } from '../../engine/index.ts';
import { count, grouped, shortened } from '../../protocol/text.ts';
import { ANSWERS, type Effect, isAlike, type Outcome, repeatedIds } from './outcome.ts';
import { ANY, type Item, keyOf, type Leaf, type Shape } from './shapes.ts';

const MAX_MEASURES = 6;
const MAX_VALUE_LENGTH = 60;

/** An amount that grows by another step in one outcome than in the other. */
export interface Measure {
  /** One of those that it is about, and their name with what is generated left out. */
  item: Item;
  name: string;
  /** How many there are; or at a path, how many values, their sum, how many are `value`, or how many are repeated. */
  kind: 'items' | 'values' | 'sum' | 'matches' | 'repeats';
  path: string[];
  value?: string;
  /** By how much it grows. */
  inTurn: number;
  atOnce: number;
}

type Amount = (shapes: Shape[]) => number;

const numberIn = (value: string): number =>
  /^"?-?\d+(\.\d+)?"?$/.test(value) ? Number(value.replaceAll('"', '')) : NaN;
const allOf = ({ removed, added }: Effect): Shape[] => [...added, ...removed];

function measuresAt(first: Shape, effects: [Effect, Effect]): Measure[] {
  const { item, place } = first;
  const own = (shapes: Shape[]): Shape[] => shapes.filter((shape) => shape.place === place);
  const [a, b] = effects.map(({ removed, added }) => ({ removed: own(removed), added: own(added) })) as typeof effects;
  if (isAlike(a, b)) return [];
  function measure(kind: Measure['kind'], path: string[], amount: Amount, value?: string): Measure[] {
    const [inTurn, atOnce] = [a, b].map(({ removed, added }) => Number((amount(added) - amount(removed)).toFixed(6)));
    const name = place.slice(item.store.length + 1);
    return inTurn === atOnce || Number.isNaN(inTurn! + atOnce!)
      ? []
      : [{ item, name, kind, path, ...(value && { value }), inTurn: inTurn!, atOnce: atOnce! }];
  }
  const items = measure('items', [], (shapes) => shapes.length);
  if (items.length > 0) return items;
  const paths = new Map(
    [a, b].flatMap(allOf).flatMap(({ leaves }) => leaves.map(({ path }) => [keyOf(first, path), path] as const)),
  );
  const measures = [...paths].flatMap(([key, path]) => {
    const at = (shapes: Shape[]): Leaf[] =>
      shapes.flatMap(({ leaves }) => leaves).filter((leaf) => keyOf(first, leaf.path) === key);
    const [x, y] = [a, b].map(({ added }) => at(added).map(({ value }) => value));
    const odd = [...minus(x!, y!, String), ...minus(y!, x!, String)]
      .filter((value) => !value.includes(ANY))
      .slice(0, 1);
    return [
      ...measure('values', path, (shapes) => at(shapes).length),
      ...measure('sum', path, (shapes) => at(shapes).reduce((sum, { value }) => sum + numberIn(value), 0)),
      ...odd.flatMap((value) =>
        measure('matches', path, (shapes) => at(shapes).filter((leaf) => leaf.value === value).length, value),
      ),
      ...measure('repeats', path, (shapes) => repeatedIds(shapes).filter((each) => each === key).length),
    ].slice(0, 1);
  });
  // One more entry in a list has one more of each field.
  const listOf = ({ path }: Measure): string => String(path.slice(0, path.lastIndexOf(ANY) + 1));
  return measures.filter(
    (each, place) =>
      each.kind !== 'values' ||
      measures.findIndex((other) => other.kind === 'values' && listOf(other) === listOf(each)) === place,
  );
}

export function measuresBetween(inTurn: Outcome, atOnce: Outcome): Measure[] {
  return (['stored', 'told'] as const)
    .flatMap((part) => {
      const effects: [Effect, Effect] = [inTurn[part], atOnce[part]];
      const places = new Map(
        effects
          .flatMap(allOf)
          .reverse()
          .map((shape) => [shape.place, shape]),
      );
      return [...places.values()].reverse().flatMap((shape) => measuresAt(shape, effects));
    })
    .filter(({ kind, item }) => kind !== 'items' || item.name !== ANSWERS)
    .slice(0, MAX_MEASURES);
}

const NOUNS = { table: 'row', key: 'key', file: 'file', answer: 'answer' } as const;

function clauseOf({ item, name, kind, path, value }: Measure, amount: number): string {
  const place =
    item.store === 'answer' && name !== ANSWERS ? `the answer to a later ${name}` : shortened(name, MAX_VALUE_LENGTH);
  const fields = (kind === 'values' && path.includes(ANY) ? path.slice(0, path.lastIndexOf(ANY)) : path).filter(
    (field) => field !== ANY,
  );
  const what = fields.length === 0 ? place : `${fields.join('.')} in ${place}`;
  const isTold = item.store === 'answer';
  const gains = (noun: string, rest = ''): string =>
    `${what} ${isTold ? 'has' : amount < 0 ? 'loses' : 'gains'} ${count(Math.abs(amount), noun)}${rest}`;
  if (kind === 'sum')
    return isTold
      ? `${what} comes to ${grouped(amount)}`
      : `${what} ${amount < 0 ? 'falls' : 'grows'} by ${grouped(Math.abs(amount))}`;
  if (kind === 'matches') return gains('value', ` of ${shortened(value!, MAX_VALUE_LENGTH)}`);
  return gains({ items: NOUNS[item.store], values: 'item', repeats: 'repeated id' }[kind]);
}

export function describeOutcome({ statuses }: Outcome, measures: Measure[], side: 'inTurn' | 'atOnce'): string {
  const [first, second] = [0, 1]
    .map((place) => statuses[place] ?? 'no answer')
    .map((status) => status || 'a dropped connection');
  return [`${first} and ${second}`, ...measures.map((measure) => clauseOf(measure, measure[side]))].join('; ');
}
