/** A chain of events, each caused by the one before. */
export class Task {
  /** Belongs to the strategy. */
  priority = -1;
  /** Belongs to `heddle/sync`: the spawned task that this chain is part of. */
  owner: unknown;

  constructor(
    /** Its place in the order of creation; the test itself is 0. */
    readonly index: number,
    readonly parent: Task | null,
    /** Set for the test itself and for tasks started with `spawn`. */
    readonly name: string | null,
  ) {
    this.owner = parent?.owner;
  }

  get displayName(): string {
    return this.name ?? `task ${this.index}`;
  }
}
