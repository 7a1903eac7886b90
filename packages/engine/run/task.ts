import { mix } from '../structures/hash.ts';

/** A chain of events, each caused by the one before. */
export class Task {
  /** Follows from its ancestors alone, so it is the same in runs that order other tasks differently. */
  readonly lineage: number;
  /** Its text tells what the task runs: the function that `spawn` was given, here or for an ancestor, or a worker's file. */
  body: object | undefined;
  /** The lock that it took last and still holds, as far as that is known; else 0. */
  guard = 0;
  /** These three belong to the strategy. */
  priority = -1;
  role = 0;
  lastActions = 0;
  /** Belongs to `heddle/sync`: the spawned task that this chain is part of. */
  owner: unknown;
  /** Whether it stems from a set-up that is kept, and so goes on from run to run. */
  isLasting: boolean;
  private children = 0;

  constructor(
    /** Its place in the order of creation; the test itself is 0. */
    readonly index: number,
    readonly parent: Task | null,
    /** Set for the test itself and for tasks started with `spawn`. */
    readonly name: string | null,
  ) {
    this.lineage = parent === null ? 0 : mix(parent.lineage, ++parent.children) >> 2;
    this.body = parent?.body;
    this.owner = parent?.owner;
    this.isLasting = parent?.isLasting === true;
  }

  /** The same task, as a strategy has never seen it. */
  renewed(): Task {
    return Object.assign(new Task(this.index, null, this.name), { lineage: this.lineage, owner: this.owner });
  }

  get displayName(): string {
    return this.name ?? `task ${this.index}`;
  }
}
