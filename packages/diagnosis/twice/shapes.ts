// Makes what two runs have left comparable, by taking out what is generated: ids, times, salts and the order of lists.
import type { Stored } from '../../sim/index.ts';

/** A row, a key, a file or the body of an answer. */
export type Item = Omit<Stored, 'store'> & { store: Stored['store'] | 'answer' };

/** Stands for any generated value or name, and for the places in a list. */
export const ANY = '*';
const ID = '#';
const MAX_DEPTH = 32;

const GENERATED =
  /[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}|\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z|[+-]\d\d(:?\d\d)?)?|\b(?=\d*[a-f])[\da-f]{16,}\b/gi;
const ID_NAME = /(^|[_-])ids?$|[a-z](Id|ID)s?$|^I[dD]$/;

// Put aside before a test can fake them.
const { parse, stringify } = JSON;

/** One plain value of an item. */
export interface Leaf {
  path: string[];
  value: string;
  /** Set for a number that a sequence has handed out. Which request got which is of no account, but two alike are. */
  id?: string;
}

export interface Shape {
  item: Item;
  /** Its store and its name. */
  place: string;
  /** Equal for items that differ only in what is generated. */
  text: string;
  leaves: Leaf[];
}

/** What the serial runs have shown to be generated. */
export interface Masks {
  /** Takes a name with its numbers left out. */
  isKnown(name: string): boolean;
  /** By `keyOf`. */
  varying: ReadonlySet<string>;
}

export const keyOf = ({ place }: Pick<Shape, 'place'>, path: string[]): string => [place, ...path].join('\0');

function parsed(text: string): unknown {
  try {
    return parse(text);
  } catch {
    return text;
  }
}

export const isInLines = ({ store, text }: Item): boolean =>
  store === 'file' && typeof parsed(text) === 'string' && text.includes('\n');

export function shapeOf(item: Item, masks: Masks): Shape {
  const nameOf = (name: string): string => {
    const plain = name.replace(GENERATED, ANY).replace(/\d+/g, ID);
    return masks.isKnown(plain) ? plain : ANY;
  };
  const isNamed = item.store === 'table' || item.store === 'answer';
  // A file in a temporary folder keeps its own name.
  const name = isNamed ? item.name : item.name.split('/').map(nameOf).join('/');
  const shape: Shape = { item, place: `${item.store} ${name}`, text: '', leaves: [] };
  function textOf(given: unknown, path: string[], isId: boolean): string {
    const value = typeof given === 'string' && /^[[{]/.test(given) ? parsed(given) : given;
    if (typeof value === 'object' && value !== null && path.length < MAX_DEPTH) {
      if (Array.isArray(value))
        return `[${value
          .map((each) => textOf(each, [...path, ANY], isId))
          .sort()
          .join()}]`;
      const fields = Object.entries(value).map(([key, each]) => {
        const isColumn = item.store === 'table' && path.length === 0;
        const field = isColumn ? key : nameOf(key);
        const holdsId = ID_NAME.test(key) || (isColumn && item.ids?.includes(key) === true);
        return `${field}:${textOf(each, [...path, field], holdsId)}`;
      });
      return `{${fields.sort().join()}}`;
    }
    const plain = stringify(value);
    const leaf: Leaf = { path, value: plain.replace(GENERATED, ANY) };
    if (masks.varying.has(keyOf(shape, path))) leaf.value = value === null ? plain : ANY;
    else if (isId && /^"?\d{1,9}"?$/.test(plain)) [leaf.value, leaf.id] = [ID, plain];
    shape.leaves.push(leaf);
    return leaf.value;
  }
  const contents = isInLines(item) ? item.text.split('\n').filter(Boolean) : parsed(item.text);
  shape.text = `${shape.place} ${textOf(contents, [], false)}`;
  return shape;
}
