import type { Hold } from './core/hold.ts';

/** Where a guard's value lives. */
export interface Cell<T> {
  value: T;
}

/** Gives a guard's hold to the library's other files. With `consume`, the guard itself can no longer be used. */
export let holdOf: (guard: Guard<unknown>, consume?: boolean) => Hold;

/** Access to the value of a lock, until `unlock` or the end of a `using` block. */
export class Guard<T> {
  // Not #private, which is slow to construct on Node 20.
  private hold: Hold | null;
  private readonly cell: Cell<T>;
  private readonly writable: boolean;

  static {
    holdOf = (guard, consume = false) => {
      const hold = guard.check('used');
      if (consume) guard.hold = null;
      return hold;
    };
  }

  /** @internal */
  constructor(hold: Hold, cell: Cell<T>, writable = true) {
    this.hold = hold;
    this.cell = cell;
    this.writable = writable;
  }

  get value(): T {
    this.check('used');
    return this.cell.value;
  }

  set value(value: T) {
    this.check('used');
    if (!this.writable) throw new TypeError('This guard only reads. Take a guard that writes, or map one by a key.');
    this.cell.value = value;
  }

  unlock(): void {
    this.check('unlocked again').release();
  }

  /** Hands the lock on to a guard for one part of the value. One that is mapped by a function cannot be assigned to. */
  map<Key extends keyof T>(key: Key): Guard<T[Key]>;
  map<Part>(project: (value: T) => Part): Guard<Part>;
  map(how: keyof T | ((value: T) => unknown)): Guard<unknown> {
    const whole = this.value;
    if (typeof how === 'function') {
      const value = how(whole);
      return new Guard(holdOf(this, true), { value }, false);
    }
    const part = {
      get value(): unknown {
        return whole[how];
      },
      set value(value: unknown) {
        whole[how] = value as T[keyof T];
      },
    };
    return new Guard(holdOf(this, true), part, this.writable);
  }

  [Symbol.dispose](): void {
    if (this.hold?.active) this.unlock();
  }

  private check(verb: string): Hold {
    const hold = this.hold;
    if (hold?.active) return hold;
    if (hold === null)
      throw new Error(
        `This guard is ${verb} after it has handed its lock on. Use the guard that map() or downgrade() gave.`,
      );
    throw new Error(`This guard is ${verb} after unlock. Take the lock again for a new guard.`);
  }
}

export type ReadGuard<T> = Omit<Guard<T>, 'value'> & { readonly value: T };

/** Runs `use` under a guard. If it throws, the lock is poisoned, where it can be. */
export async function withGuard<G extends Guard<unknown>, R>(
  acquiring: Promise<G>,
  use: (guard: G) => R,
): Promise<Awaited<R>> {
  const guard = await acquiring;
  const hold = holdOf(guard);
  try {
    const result = use(guard);
    // A body that awaits nothing keeps the lock for no longer than it runs.
    return (typeof (result as PromiseLike<unknown> | null)?.then === 'function' ? await result : result) as Awaited<R>;
  } catch (error) {
    if (hold.active) hold.release(true);
    throw error;
  } finally {
    if (hold.active) hold.release();
  }
}
