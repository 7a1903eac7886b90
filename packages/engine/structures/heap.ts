export interface HeapItem {
  readonly key: number;
  readonly serial: number;
  slot: number;
}

export function precedes(a: HeapItem, b: HeapItem): boolean {
  return a.key < b.key || (a.key === b.key && a.serial < b.serial);
}

/** A binary min-heap whose items know their place, so that any of them can be removed. */
export class Heap<T extends HeapItem> {
  readonly items: T[] = [];

  get size(): number {
    return this.items.length;
  }

  peek(): T | undefined {
    return this.items.length === 0 ? undefined : this.items[0];
  }

  push(item: T): void {
    this.items.push(item);
    this.siftUp(item, this.items.length - 1);
  }

  pop(): T {
    const top = this.items[0]!;
    this.remove(top);
    return top;
  }

  remove(item: T): void {
    const last = this.items.pop()!;
    const { slot } = item;
    item.slot = -1;
    if (last === item) return;
    if (slot > 0 && precedes(last, this.items[(slot - 1) >> 1]!)) this.siftUp(last, slot);
    else this.siftDown(last, slot);
  }

  private siftUp(item: T, from: number): void {
    const { items } = this;
    let slot = from;
    while (slot > 0) {
      const parentSlot = (slot - 1) >> 1;
      const parent = items[parentSlot]!;
      if (!precedes(item, parent)) break;
      items[slot] = parent;
      parent.slot = slot;
      slot = parentSlot;
    }
    items[slot] = item;
    item.slot = slot;
  }

  private siftDown(item: T, from: number): void {
    const { items } = this;
    let slot = from;
    for (;;) {
      let childSlot = 2 * slot + 1;
      if (childSlot >= items.length) break;
      if (childSlot + 1 < items.length && precedes(items[childSlot + 1]!, items[childSlot]!)) childSlot++;
      const child = items[childSlot]!;
      if (!precedes(child, item)) break;
      items[slot] = child;
      child.slot = slot;
      slot = childSlot;
    }
    items[slot] = item;
    item.slot = slot;
  }
}
