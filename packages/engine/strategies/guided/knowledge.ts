import { type Event, isSync } from '../../run/event.ts';
import type { Rng } from '../../structures/rng.ts';
import { actionOf, keyOf, Operation } from './operation.ts';

const MAX_OPERATIONS = 1024;
const MAX_AIMS = 4096;
/** An order that this many runs have missed may well be impossible. */
const MAX_TRIES = 3;
/** Only this many operations on one resource are compared with each other. */
const MAX_PEERS = 32;

/** What fixes the choices of a run. */
export interface Plan {
  salt: number;
  aims: Aim[];
}

/** An order to try for: `first`, and then `second` before anything else that conflicts with it. */
export interface Aim {
  readonly first: Operation | null;
  readonly second: Operation;
  /** That of the run which showed both. */
  readonly origin: Plan;
  seen: boolean;
  /** -1 until it is known to be worth trying for. */
  tries: number;
}

/** One resource, in the run that is under way. */
interface History {
  run: number;
  operations: Operation[];
  lastAccess: Operation | null;
  lastWrite: Operation | null;
}

/** What the runs of one block have shown: the operations, which conflict, and which orders are still unseen. */
export class Knowledge {
  private readonly operations = new Map<number, Operation>();
  private readonly histories = new Map<number, History>();
  private readonly aims: Aim[] = [];
  private unseen: Aim[] = [];
  run = 0;
  plan: Plan = { salt: 0, aims: [] };

  operationOf(event: Event): Operation {
    const action = actionOf(event);
    let key = keyOf(event, action);
    let operation = this.operations.get(key);
    // Past the limit, new operations share a few places.
    if (operation === undefined && this.operations.size >= MAX_OPERATIONS) operation = this.operations.get((key &= 63));
    if (operation === undefined)
      this.operations.set(key, (operation = new Operation(this.operations.size, action, event.resource, event.kind)));
    return operation;
  }

  /** Learns from an event that has fired. One that was `alone`, with nothing else pending, raced with nothing. */
  noteAccess(operation: Operation, event: Event, guard: number, alone: boolean, isNewInRun: boolean): void {
    operation.guard = operation.known && operation.guard !== guard ? 0 : guard;
    operation.known = true;
    operation.writes ||= event.writes;
    if (event.resource === 0 || !isSync(event)) return;
    let history = this.histories.get(event.resource);
    if (history?.run !== this.run) {
      if (history === undefined && this.histories.size >= MAX_OPERATIONS) return;
      this.histories.set(
        event.resource,
        (history = { run: this.run, operations: [], lastAccess: null, lastWrite: null }),
      );
    }
    if (alone) return void (history.lastAccess = history.lastWrite = null);
    const { operations } = history;
    if (isNewInRun) {
      if (operations.length < MAX_PEERS && !operations.includes(operation)) operations.push(operation);
      for (const other of operations)
        if (other.manyTasks || operation.manyTasks || other.lastTask !== event.task) this.compare(operation, other);
    }
    this.aimFor(event.writes ? history.lastAccess : history.lastWrite, operation).seen = true;
    history.lastAccess = operation;
    if (event.writes) history.lastWrite = operation;
  }

  /** Callbacks may share anything, so any two that are pending together are worth seeing both ways. */
  noteOvertaking(first: Operation, second: Operation): void {
    if (second.aims.get(first)?.seen) return;
    this.aimFor(first, second).seen = true;
    this.propose(second, first);
  }

  /** One of the unseen orders that have been tried least, if any has tries left. */
  unseenAim(rng: Rng): Aim | undefined {
    this.unseen = this.unseen.filter(({ seen, tries }) => !seen && tries < MAX_TRIES);
    const least = this.unseen.reduce((fewest, { tries }) => Math.min(fewest, tries), MAX_TRIES);
    const choices = this.unseen.filter(({ tries }) => tries === least);
    return choices[rng.below(choices.length)];
  }

  anyAim(rng: Rng): Aim | undefined {
    return this.aims[rng.below(this.aims.length)];
  }

  private compare(a: Operation, b: Operation): void {
    if ((!a.writes && !b.writes) || (a.guard !== 0 && a.guard === b.guard) || a.rivals.includes(b)) return;
    a.racy = b.racy = true;
    a.rivals.push(b);
    if (a === b) return;
    b.rivals.push(a);
    for (const [first, second] of [
      [a, b],
      [b, a],
    ] as const) {
      this.propose(first, second);
      this.propose(null, second);
    }
  }

  private aimFor(first: Operation | null, second: Operation): Aim {
    let aim = second.aims.get(first);
    if (aim === undefined) {
      aim = { first, second, origin: this.plan, seen: false, tries: -1 };
      if (second.aims.size < 2 * MAX_PEERS) second.aims.set(first, aim);
    }
    return aim;
  }

  private propose(first: Operation | null, second: Operation): void {
    const aim = this.aimFor(first, second);
    if (aim.tries >= 0 || this.aims.length === MAX_AIMS || !second.aims.has(first)) return;
    aim.tries = 0;
    this.aims.push(aim);
    this.unseen.push(aim);
  }
}
