import { current, type Event, type Holder, type Task } from '../../engine/index.ts';
import { likelyTask, tasks } from './identity.ts';
import type { Held, TaskState } from './task-state.ts';

/** Who is running, for the report of a deadlock. */
export function holderNow(): Holder[] {
  const { run } = current;
  return run ? [{ task: run.task, since: run.event ?? undefined }] : [];
}

/** A lock, as those who hold it see it. */
export interface Lockable {
  readonly resourceId: number;
  letGo(hold: Hold, poison: boolean): void;
}

/** One task's hold on a lock. A guard and the guards that are mapped from it share one. */
export class Hold implements Held {
  task: Task | undefined;
  since: Event | undefined;
  active = false;

  constructor(
    public lock: Lockable,
    readonly owner: TaskState = likelyTask(),
  ) {}

  take(): this {
    const { run } = current;
    this.task = run?.task;
    this.since = run?.event ?? undefined;
    if (run !== null) run.task.guard = this.lock.resourceId;
    this.active = true;
    tasks().guards++;
    // The main task never ends, so nothing needs to know what it holds.
    if (this.owner.id > 0) this.owner.held.push(this);
    return this;
  }

  release(poison = false): void {
    this.active = false;
    if (this.task !== undefined) this.task.guard = 0;
    tasks().guards--;
    const { held } = this.owner;
    if (held.length > 0 && held[held.length - 1] === this) held.pop();
    else if (held.includes(this)) held.splice(held.indexOf(this), 1);
    this.lock.letGo(this, poison);
  }

  abandon(): void {
    this.release(true);
  }
}

export function holdersOf(holds: Iterable<Hold | null>): Holder[] {
  return [...holds].flatMap((hold) => (hold?.task ? { task: hold.task, since: hold.since } : []));
}
