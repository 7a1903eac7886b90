import type { Event } from '../../run/event.ts';
import type { Task } from '../../run/task.ts';

/** A profile looks at no more steps than this. */
const MAX_STEPS = 200_000;

/** What the tasks of one run did, from which later runs estimate how much each has left. */
export class Profile {
  private readonly steps: Event[] = [];
  private readonly counts = new Map<number | undefined, Map<number, number>>();
  private contested: number[] | undefined;

  note(event: Event): void {
    if (this.steps.length < MAX_STEPS) this.steps.push(event);
  }

  /** The events of each task and its descendants, by lineage: all of them, or those on one resource. */
  countsOn(resource?: number): Map<number, number> {
    let counts = this.counts.get(resource);
    if (counts !== undefined) return counts;
    const byTask = new Map<Task, number>();
    for (const event of this.steps) {
      for (let task: Task | null = event.task; task !== null && !byTask.has(task); task = task.parent)
        byTask.set(task, 0);
      if (resource === undefined || event.resource === resource) byTask.set(event.task, byTask.get(event.task)! + 1);
    }
    counts = new Map();
    for (const task of [...byTask.keys()].sort((a, b) => b.index - a.index)) {
      counts.set(task.lineage, byTask.get(task)!);
      if (task.parent !== null) byTask.set(task.parent, byTask.get(task.parent)! + byTask.get(task)!);
    }
    this.counts.set(resource, counts);
    return counts;
  }

  /**
   * One entry for each access to a resource that is written and that half the tasks touch, or, if there is
   * none, that any two do. Calls and timers that name no resource count as touching one, 0.
   */
  get accessesToContested(): number[] {
    if (this.contested !== undefined) return this.contested;
    const steps = this.steps.filter(({ resource, call, alarm }) => resource !== 0 || call !== null || alarm !== null);
    const users = new Map<number, Set<Task>>();
    for (const { resource, task } of steps) users.set(resource, (users.get(resource) ?? new Set<Task>()).add(task));
    const written = new Set(steps.filter(({ writes }) => writes).map(({ resource }) => resource));
    const touchedBy = (tasks: number): number[] =>
      steps
        .map(({ resource }) => resource)
        .filter((resource) => written.has(resource) && users.get(resource)!.size >= tasks);
    const popular = touchedBy(Math.max(2, new Set(steps.map(({ task }) => task)).size / 2));
    return (this.contested = popular.length > 0 ? popular : touchedBy(2));
  }
}
