import { type Event, Kind } from '../run/event.ts';
import { Rng, Stream } from '../structures/rng.ts';
import type { Run } from '../run/run.ts';
import type { Strategy } from '../run/strategy.ts';
import type { Task } from '../run/task.ts';
import { Mixture } from './mixture.ts';
import { Ranked } from '../run/ranked-strategy.ts';

/** Random ranks lie below this; a task that is put last gets one above it. */
const LAST = 2 ** 29;

/** A task picked this often in a row may be spinning on something that another must do. */
const MAX_STREAK = 1000;

/**
 * Probabilistic concurrency testing (Burckhardt and others, ASPLOS 2010). Tasks have random
 * priorities, and at `depth - 1` random steps the running task drops to the lowest. That finds a bug
 * which needs `depth` orderings with a chance of at least 1 / (tasks × steps ^ (depth - 1)).
 */
export class Pct extends Ranked implements Strategy {
  readonly name = 'pct';
  readonly pace = new Mixture();
  private readonly rng = new Rng(Stream.Schedule);
  /** The length of a run, learned from the runs so far. */
  private expectedPicks = 16;
  private runs = 0;
  private readonly changePoints: number[] = [];
  private picks = 0;
  private demotions = 0;
  private lastTask: Task | null = null;
  private streak = 0;

  constructor(private readonly depth: number) {
    super();
  }

  begin(run: Run, seed: number): void {
    this.clear();
    this.rng.reseed(seed);
    this.pace.begin(run, seed);
    this.picks = this.demotions = this.streak = 0;
    for (let point = 1; point < this.depth; point++) this.changePoints[point - 1] = this.rng.below(this.expectedPicks);
  }

  protected rank(event: Event): number {
    const { task } = event;
    if (event.kind === Kind.Yield) this.demote(task);
    else if (task.priority < 0) task.priority = this.rng.bits() >> 1;
    return task.priority;
  }

  override pick(): Event {
    const event = super.pick();
    this.streak = event.task === this.lastTask ? this.streak + 1 : 0;
    this.lastTask = event.task;
    let isChange = this.streak === MAX_STREAK;
    for (let point = 0; point < this.changePoints.length; point++) isChange ||= this.changePoints[point] === this.picks;
    this.picks++;
    if (isChange) {
      this.demote(event.task);
      this.streak = 0;
    }
    return event;
  }

  override end(run: Run): void {
    super.end(run);
    const picks = Math.max(1, this.picks);
    this.expectedPicks = this.runs++ === 0 ? picks : Math.max(picks, Math.ceil(this.expectedPicks * 0.9));
  }

  private demote(task: Task): void {
    task.priority = LAST + ++this.demotions;
  }
}
