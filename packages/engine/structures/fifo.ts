/** A first-in first-out queue from which items that have lapsed drop out when they reach the front. */
export class Fifo<T> {
  private items: T[] = [];
  private start = 0;

  constructor(private readonly isLive: (item: T) => boolean) {}

  push(item: T): void {
    this.items.push(item);
  }

  peek(): T | undefined {
    const { items } = this;
    while (this.start < items.length) {
      const item = items[this.start]!;
      if (this.isLive(item)) return item;
      this.start++;
    }
    if (this.start > 64) {
      this.items = [];
      this.start = 0;
    }
    return undefined;
  }
}
