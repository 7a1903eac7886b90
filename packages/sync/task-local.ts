import { exactTask, trackTasks } from './core/identity.ts';
import type { TaskState } from './core/task-state.ts';

interface Slot<T> {
  value: T;
  destroyed: boolean;
}

export interface TaskLocalOptions<T> {
  /**
   * Runs at the end of a spawned task that has used the local, before `join` returns, in the order of first
   * use. It may use other locals.
   */
  destroy?: (value: T) => unknown;
}

/** A value that each task has for itself, made on first use. */
export class TaskLocal<T> {
  readonly #slots = new WeakMap<TaskState, Slot<T>>();
  readonly #make: () => T;
  readonly #destroy: TaskLocalOptions<T>['destroy'];

  constructor(make: () => T, options?: TaskLocalOptions<T>) {
    trackTasks();
    this.#make = make;
    this.#destroy = options?.destroy;
  }

  get(): T {
    return this.#slot(this.#make).value;
  }

  set(value: T): void {
    this.#slot(() => value).value = value;
  }

  /** Whether this task's value is gone, so that `get` and `set` would throw. */
  isDestroyed(): boolean {
    return this.#slots.get(exactTask())?.destroyed ?? false;
  }

  #slot(make: () => T): Slot<T> {
    const task = exactTask();
    const known = this.#slots.get(task);
    if (known?.destroyed)
      throw new Error('This TaskLocal is used during or after its own destructor. Ask isDestroyed() first.');
    if (known) return known;
    const slot = { value: make(), destroyed: false };
    this.#slots.set(task, slot);
    const destroy = this.#destroy;
    if (destroy === undefined) return slot;
    (task.destructors ??= []).push(() => {
      slot.destroyed = true;
      return destroy(slot.value);
    });
    return slot;
  }
}
