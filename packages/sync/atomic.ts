import { newResourceId } from '../engine/index.ts';
import { anyOf, Operation, perform, unchanged } from './core/operation.ts';
import type { Named } from './mutex.ts';

interface Cell<T> {
  value: T;
  readonly resourceId: number;
  readonly name: string | undefined;
}

type Numeric = number | bigint;
type Bits = number | bigint | boolean;

const load = <T>(cell: Cell<T>): T => cell.value;

function store<T>(cell: Cell<T>, value: T): void {
  cell.value = value;
}

function swap<T>(cell: Cell<T>, value: T): T {
  const previous = cell.value;
  cell.value = value;
  return previous;
}

const add = (cell: Cell<number>, amount: number): number => swap(cell, cell.value + amount);

/**
 * A shared value, each operation on which happens at one moment. Memory is sequentially consistent.
 * Every operation that changes the value gives the one before.
 */
export class Atomic<T = number> {
  readonly #cell: Cell<T>;

  constructor(initial: T, options?: Named) {
    this.#cell = { value: initial, resourceId: newResourceId(), name: options?.name };
  }

  load(): Promise<T> {
    const { event, promise } = new Operation<T>('load', this.#cell, load, undefined).start(null);
    if (event !== null) event.writes = false;
    return promise;
  }

  store(value: T): Promise<void> {
    return perform('store', this.#cell, store, value);
  }

  swap(value: T): Promise<T> {
    return perform('swap', this.#cell, swap, value);
  }

  /** Stores `next` if the value is `expected`, as `===` sees it. */
  compareExchange(expected: T, next: T): Promise<T> {
    const exchange = (cell: Cell<T>): T => (cell.value === expected ? swap(cell, next) : unchanged(cell.value));
    return perform('compareExchange', this.#cell, exchange, undefined);
  }

  /** May fail even if the value is `expected`, though never twice in a row, so use it in a loop. */
  compareExchangeWeak(expected: T, next: T): Promise<{ exchanged: boolean; previous: T }> {
    const exchange = (cell: Cell<T>): { exchanged: boolean; previous: T } => {
      const matches = cell.value === expected;
      this.#balked = matches && !this.#balked && anyOf(2, () => 'compareExchangeWeak fails for no reason', true) === 1;
      const exchanged = matches && !this.#balked;
      return { exchanged, previous: exchanged ? swap(cell, next) : cell.value };
    };
    return perform('compareExchangeWeak', this.#cell, exchange, undefined);
  }

  #balked = false;

  /** Stores what `update` makes of the value, unless that is undefined. */
  fetchUpdate(update: (value: T) => T | undefined): Promise<T> {
    const apply = (cell: Cell<T>): T => {
      const next = update(cell.value);
      return next === undefined ? unchanged(cell.value) : swap(cell, next);
    };
    return perform('fetchUpdate', this.#cell, apply, undefined);
  }

  fetchAdd(amount: T & Numeric): Promise<T> {
    return perform('fetchAdd', this.#cell as Cell<number>, add, amount as number) as Promise<T>;
  }

  fetchSub(amount: T & Numeric): Promise<T> {
    return this.#combine('fetchSub', amount, (a, b) => a - b);
  }

  fetchMax(value: T & Numeric): Promise<T> {
    return this.#combine('fetchMax', value, (a, b) => (b > a ? b : a));
  }

  fetchMin(value: T & Numeric): Promise<T> {
    return this.#combine('fetchMin', value, (a, b) => (b < a ? b : a));
  }

  fetchAnd(bits: T & Bits): Promise<T> {
    return this.#combine('fetchAnd', bits, (a, b) => a & b);
  }

  fetchNand(bits: T & Bits): Promise<T> {
    return this.#combine('fetchNand', bits, (a, b) => ~(a & b));
  }

  fetchOr(bits: T & Bits): Promise<T> {
    return this.#combine('fetchOr', bits, (a, b) => a | b);
  }

  fetchXor(bits: T & Bits): Promise<T> {
    return this.#combine('fetchXor', bits, (a, b) => a ^ b);
  }

  /** JavaScript's operators serve numbers and bigints alike. A boolean is one bit. */
  #combine(label: string, operand: T, operator: (a: number, b: number) => number): Promise<T> {
    const apply = (cell: Cell<T>): T => {
      const next = operator(cell.value as number, operand as number);
      return swap(cell, (typeof cell.value === 'boolean' ? (next & 1) === 1 : next) as T);
    };
    return perform(label, this.#cell, apply, undefined);
  }
}
