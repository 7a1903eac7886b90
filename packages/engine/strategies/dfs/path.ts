import type { Walk } from '../strategy-source.ts';
import type { Footprint } from './footprint.ts';

export interface Tried {
  serial: number;
  footprint: Footprint;
}

/** One decision on the way from the start of a run to its end. */
export interface Branch {
  value: number;
  /** Values that are still to be tried. So is every value above `value` and below `count`. */
  untried: number[];
  count: number;
  /** Under reduction: the events that have been tried here, the current one last. */
  tried?: Tried[];
}

/** The decisions of the run that is under way. Each run repeats the last up to its deepest open branch. */
export class Path implements Walk {
  exhausted = false;
  strayed = false;
  /** Whether the rest of this run adds no branch. */
  sealed = false;
  private readonly branches: Branch[];
  private depth = 0;

  constructor(cursor: string | null | undefined) {
    this.branches = cursor ? (JSON.parse(cursor) as Branch[]) : [];
  }

  get cursor(): string {
    return JSON.stringify(this.branches);
  }

  rewind(): void {
    this.depth = 0;
    this.sealed = false;
  }

  seal(): void {
    this.sealed = this.depth === this.branches.length;
  }

  /** The next branch, if this run is still repeating the last. */
  repeat(): Branch | undefined {
    return this.depth < this.branches.length ? this.branches[this.depth++] : undefined;
  }

  extend(value: number, untried: number[] = [], count = 0): Branch {
    const branch = { value, untried, count };
    if (!this.sealed) this.depth = this.branches.push(branch);
    return branch;
  }

  /** Has 1 tried as well, at a branch that took 0. */
  static open(branch: Branch): void {
    branch.count = 2;
  }

  /** Turns to the next schedule. */
  advance(): void {
    const { branches } = this;
    this.strayed ||= this.depth < branches.length;
    for (let last; (last = branches.at(-1)); branches.pop()) {
      if (last.untried.length === 0 && last.value + 1 >= last.count) continue;
      last.value = last.untried.shift() ?? last.value + 1;
      return;
    }
    this.exhausted = true;
  }
}
