import type { Event } from '../../run/event.ts';
import { mix, sample } from '../../structures/hash.ts';
import type { Task } from '../../run/task.ts';
import type { Aim } from './knowledge.ts';

/**
 * Events that do the same thing, whichever task they are in: they share the line, the label, the resource,
 * the function that their task runs, and the last two things that it did. A hundred equal tasks are so no harder
 * to order than two.
 */
export class Operation {
  /** What runs have shown. It is `racy` once it has conflicted with another task. */
  known = false;
  racy = false;
  writes = false;
  guard = 0;
  readonly rivals: Operation[] = [];
  /** By the operation that is to come first. Null stands for the start of the run. */
  readonly aims = new Map<Operation | null, Aim>();

  /** The number of the run that the fields below belong to. */
  run = -1;
  /** Those that are ready. */
  events: Event[] = [];
  draw = 0;
  holds = 0;
  favours = 0;
  lastTask: Task | null = null;
  manyTasks = false;
  key = 0;
  slot = -1;

  constructor(
    readonly serial: number,
    /** Stands for its line, label and resource alone. */
    readonly action: number,
    readonly resource: number,
    readonly kind: Event['kind'],
  ) {}
}

export function actionOf({ site, label, resource, kind }: Event): number {
  return mix(site + kind, sample(label, 3) + Math.imul(resource, 0x9e3779b1)) >> 2;
}

export function keyOf(event: Event, action: number): number {
  const { task } = event;
  if (task.role === 0) task.role = task.body === undefined ? 1 : (sample(String(task.body), 24) >> 2) | 1;
  return mix(action + task.role, task.lastActions) >> 2;
}
