import { Heap, type HeapItem, precedes } from './heap.ts';

/**
 * A priority queue whose best item may wait outside the heap. Under most strategies the task that has just
 * run goes next, and such a step then costs the same however many others wait.
 */
export class Ranking<T extends HeapItem> {
  readonly rest = new Heap<T>();
  private best: T | null = null;

  get size(): number {
    return this.rest.size + (this.best === null ? 0 : 1);
  }

  /** Requires an item. */
  peek(): T {
    return this.best ?? this.rest.items[0]!;
  }

  push(item: T): void {
    const { best, rest } = this;
    const top = best ?? rest.peek();
    if (top !== undefined && !precedes(item, top)) return rest.push(item);
    if (best !== null) rest.push(best);
    this.best = item;
  }

  pop(): T {
    const { best } = this;
    this.best = null;
    return best ?? this.rest.pop();
  }

  remove(item: T): void {
    if (item === this.best) this.best = null;
    else this.rest.remove(item);
  }
}
