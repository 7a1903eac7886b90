import { type Event, isSync, Kind } from '../../run/event.ts';
import { mix } from '../../structures/hash.ts';
import { Ranking } from '../../structures/ranking.ts';
import { Rng, Stream } from '../../structures/rng.ts';
import type { Run } from '../../run/run.ts';
import type { Strategy } from '../../run/strategy.ts';
import { placeAmong } from '../crowd.ts';
import { Mixture } from '../mixture.ts';
import { type Aim, Knowledge, type Plan } from './knowledge.ts';
import type { Operation } from './operation.ts';

/** An operation's rank is its tier, and then its draw. */
enum Tier {
  Favoured,
  Harmless,
  Ordinary,
  LateTimer,
  Held,
  InTurn,
}
const DRAW_BITS = 24;

/** A run learns from this many steps, and compares a callback with this many others. */
const MAX_LEARNING_STEPS = 2000;
const MAX_OVERTAKEN = 8;
const MAX_KEPT_AIMS = 2;

/**
 * Aims at orders that it has not seen, after RFF (Wolff and others, ASPLOS 2024). Priorities belong to
 * operations, not to tasks. Each run takes an order of two conflicting operations that no run has shown, holds
 * the second back until the first has fired, and then holds back all that could come between them.
 */
export class Guided implements Strategy {
  readonly name = 'guided';
  readonly pace = new Mixture();
  private readonly rng = new Rng(Stream.Schedule);
  private readonly knowledge = new Knowledge();
  private ready = new Ranking<Operation>();
  private run!: Run;
  /** The aims of this run whose first operation is still to fire, and those whose second is. */
  private waiting: Aim[] = [];
  private closing: Aim[] = [];
  private hurriesHarmless = true;
  private delaysTimers = false;
  /** Past this many picks a task may be spinning on one that is held back, so all take turns. */
  private patience = 0;
  private longest = 0;
  private picks = 0;
  /** The last pick. Whether it wrote is known only after it has fired. */
  private event: Event | null = null;
  private guard = 0;
  private alone = false;
  private isNewInRun = false;

  begin(run: Run, seed: number): void {
    const { knowledge, rng } = this;
    rng.reseed(seed);
    this.run = run;
    this.event = null;
    this.picks = 0;
    this.patience = Math.max(1000, 4 * this.longest);
    if (this.ready.size > 0) this.ready = new Ranking();
    knowledge.run++;
    const { aims } = (knowledge.plan = this.nextPlan());
    this.hurriesHarmless = knowledge.run === 1 || !rng.oneIn(8);
    this.delaysTimers = aims.length > 0 && !rng.oneIn(4);
    this.pace.begin(run, seed);
    if (this.delaysTimers) this.pace.offerEverything();
    this.waiting = aims.filter(({ first }) => first !== null);
    this.closing = [];
    for (const aim of aims) {
      if (aim.first === null) this.close(aim);
      else this.adjust(aim.second, 1, 0);
    }
  }

  add(event: Event): void {
    const operation = this.enter((event.note ??= this.knowledge.operationOf(event)) as Operation);
    event.slot = operation.events.length;
    if (operation.events.push(event) === 1) this.rank(operation);
  }

  remove(event: Event): void {
    const operation = event.note as Operation;
    const last = operation.events.pop()!;
    if (last !== event) operation.events[(last.slot = event.slot)] = last;
    if (operation.events.length === 0) this.ready.remove(operation);
  }

  pick(): Event {
    if (this.event !== null) this.learn(this.event);
    const operation = this.ready.peek();
    const { events } = operation;
    const event = events[events.length === 1 ? 0 : placeAmong(events.length, this.rng)]!;
    const { task } = event;
    this.remove(event);
    task.lastActions = ((task.lastActions & 0x3fff) << 14) | (operation.action & 0x3fff);
    if (++this.picks <= MAX_LEARNING_STEPS) this.observe(operation, event);
    if (operation.lastTask === task || this.picks > this.patience) this.redrawAround(operation);
    operation.manyTasks ||= operation.lastTask !== null && operation.lastTask !== task;
    operation.lastTask = task;
    if (this.waiting.length + this.closing.length > 0) this.advanceAims(operation);
    return event;
  }

  end(run: Run): void {
    if (this.event !== null) this.learn(this.event);
    this.pace.end(run);
    // The steps until patience ran out may all have been spinning, so only those after that count.
    const needed = this.picks > this.patience ? this.picks - this.patience : this.picks;
    this.longest = Math.max(this.longest, needed);
  }

  private nextPlan(): Plan {
    const { rng, knowledge } = this;
    const salt = rng.int32();
    const unseen = knowledge.unseenAim(rng);
    const aim = unseen ?? (rng.oneIn(2) ? knowledge.anyAim(rng) : undefined);
    if (aim === undefined) return { salt, aims: [] };
    // The aims of the run that showed both operations may be needed to reach them again.
    const kept = aim.tries++ > 0 ? [] : aim.origin.aims.filter(({ second }) => second.resource !== aim.second.resource);
    return { salt, aims: [aim, ...kept.slice(0, MAX_KEPT_AIMS)] };
  }

  /** A loop would otherwise run to its end in one go. */
  private redrawAround(operation: Operation): void {
    const others = this.ready.rest.items;
    const rival = others[this.rng.below(others.length)];
    if (rival?.resource === operation.resource) this.redraw(rival);
    this.redraw(operation);
  }

  private redraw(operation: Operation): void {
    operation.draw = this.rng.bits() >> (30 - DRAW_BITS);
    this.adjust(operation, 0, 0);
  }

  private observe(operation: Operation, event: Event): void {
    const { loop } = this.run;
    this.event = event;
    this.guard = event.task.guard;
    this.alone = loop.live.length === 1;
    this.isNewInRun = operation.lastTask === null || (operation.lastTask !== event.task && !operation.manyTasks);
    if ((isSync(event) && !(event.foreign && event.resource === 0)) || this.alone) return;
    const others = this.ready.rest.items;
    for (let place = Math.min(others.length, MAX_OVERTAKEN) - 1; place >= 0; place--) {
      if (others[place] !== operation) this.knowledge.noteOvertaking(operation, others[place]!);
    }
    const timer = loop.timers.peek()?.event;
    if (timer === undefined || timer === event || event.call === null || timer.alarm!.key > event.call.dueMs) return;
    this.knowledge.noteOvertaking(operation, (timer.note ??= this.knowledge.operationOf(timer)) as Operation);
  }

  private learn(event: Event): void {
    this.knowledge.noteAccess(event.note as Operation, event, this.guard, this.alone, this.isNewInRun);
    this.event = null;
  }

  private advanceAims(fired: Operation): void {
    for (let place = this.closing.length - 1; place >= 0; place--) {
      if (this.closing[place]!.second === fired) this.clearWayFor(this.closing.splice(place, 1)[0]!.second, -1);
    }
    for (let place = this.waiting.length - 1; place >= 0; place--) {
      const aim = this.waiting[place]!;
      if (aim.first !== fired) continue;
      this.waiting.splice(place, 1);
      this.adjust(aim.second, -1, 0);
      this.close(aim);
    }
  }

  private close(aim: Aim): void {
    this.closing.push(aim);
    this.clearWayFor(aim.second, 1);
  }

  private clearWayFor(operation: Operation, change: number): void {
    this.adjust(operation, 0, change);
    for (const rival of operation.rivals) if (rival !== operation) this.adjust(rival, change, 0);
  }

  /** Forgets what the last run left in an operation. */
  private enter(operation: Operation): Operation {
    const { run, plan } = this.knowledge;
    if (operation.run === run) return operation;
    operation.run = run;
    if (operation.events.length > 0) operation.events = [];
    operation.draw = mix(plan.salt, operation.serial) >>> (32 - DRAW_BITS);
    operation.holds = operation.favours = 0;
    operation.lastTask = null;
    operation.manyTasks = false;
    return operation;
  }

  private adjust(operation: Operation, holds: number, favours: number): void {
    this.enter(operation);
    operation.holds = Math.max(0, operation.holds + holds);
    operation.favours += favours;
    if (operation.events.length === 0) return;
    this.ready.remove(operation);
    this.rank(operation);
  }

  private rank(operation: Operation): void {
    const inTurn = this.picks > this.patience;
    operation.key =
      ((inTurn ? Tier.InTurn : this.tierOf(operation)) << DRAW_BITS) +
      (inTurn ? this.picks + (operation.draw & 15) : operation.draw);
    this.ready.push(operation);
  }

  private tierOf({ holds, favours, kind, known, racy, resource, events }: Operation): Tier {
    if (holds > 0) return favours > 0 ? Tier.Ordinary : Tier.Held;
    if (favours > 0) return Tier.Favoured;
    if (kind === Kind.Timer && this.delaysTimers && events[0]!.alarm!.key > this.run.clock.nowMs) return Tier.LateTimer;
    const isHarmless = kind === Kind.Sync && (resource === 0 ? !events[0]!.foreign : known && !racy);
    return isHarmless && this.hurriesHarmless ? Tier.Harmless : Tier.Ordinary;
  }
}
