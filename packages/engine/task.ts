/** A chain of events, each caused by the one before. */
export class Task {
  /** Belongs to the strategy. */
  priority = -1;

  constructor(
    /** Its place in the order of creation; the test itself is 0. */
    readonly index: number,
    readonly parent: Task | null,
    /** Set for the test itself and for tasks started with `spawn`. */
    readonly name: string | null,
  ) {}

  get displayName(): string {
    return this.name ?? `task ${this.index}`;
  }
}
