import { type Clock, Cost } from './clock.ts';
import type { Decisions } from './decisions.ts';
import { Alarm, type Call, type Event, isSync, Kind, State } from './event.ts';
import { Fifo } from '../structures/fifo.ts';
import type { Gate } from './gate.ts';
import { HangUps } from './hang-ups.ts';
import { Heap } from '../structures/heap.ts';
import type { Limits } from './limits.ts';
import type { OrderingsBuilder } from '../coverage/orderings-builder.ts';
import type { Mark } from './mark.ts';
import { Phases } from './phases.ts';
import { Sleepers } from './sleepers.ts';

/** A process that has spun this long is waiting for its I/O, which then takes no longer. */
const SPIN_PATIENCE_MS = 2;

const isWaiting = ({ state }: Event): boolean => state === State.Waiting;
const isOpen = (call: Call): boolean => call.open;

/**
 * Keeps the pending events, and offers the strategy exactly those that Node could run next.
 * No order outside these rules is ever explored, which is why a reported order can really happen.
 */
export class Loop {
  /** Every pending event, in no particular order. */
  readonly live: Event[] = [];
  readonly timers = new Heap<Alarm>();
  nextSerial = 0;
  /** How often an event of Node's own loop has been made or cancelled. */
  changes = 0;
  /** Set once two calls or operations have been ready together. */
  hadRivals = false;
  /** Events made during this step. */
  readonly fresh: Event[] = [];
  private readonly touched: Gate[] = [];
  private readonly moved: Event[] = [];
  private readonly phases = new Phases();
  /** Calls in order of their start, and so of the time at which they are overdue. */
  private readonly calls = new Fifo(isOpen);
  private promptCalls: Fifo<Call> | null = null;
  /** I/O whose latency has not passed. */
  private readonly travelling = new Heap<Alarm>();
  /** I/O that is complete, but whose callback belongs to a later turn of the loop. */
  private readonly nextTurn: Event[] = [];
  /** Null until a connection ends. */
  private hangUps: HangUps | null = null;
  private turn = 0;
  private offeredTimer: Event | undefined = undefined;
  private offeredImmediate: Event | undefined = undefined;
  private readySync = 0;
  private readyIo = 0;
  /** Pending timers, immediates and I/O, and how many of them keep the process alive. */
  private loopEvents = 0;
  private aliveEvents = 0;
  private spuriousLeft: number;
  /** These two are null until a run has threads. The second holds the main thread's events while it stands still. */
  private sleepers: Sleepers | null = null;
  private frozen: Event[] | null = null;

  constructor(
    private readonly clock: Clock,
    private readonly decisions: Decisions,
    private readonly limits: Limits,
    /** An operation counts as pending there while it is ready, and Node's own events for all their life. */
    private readonly orderings: OrderingsBuilder | undefined,
  ) {
    this.spuriousLeft = limits.maxSpuriousWakeups;
  }

  /** Whether Node would go on rather than exit. Valid after `admit`. */
  get alive(): boolean {
    return this.readySync > 0 || (this.frozen === null && (this.aliveEvents > 0 || this.sleeperMs < Infinity));
  }

  /** Whether any event could ever fire. Valid after `admit`. */
  get hasWork(): boolean {
    return this.readySync > 0 || (this.frozen === null && this.loopEvents > 0);
  }

  /** Whether a call is under way that has taken time. Those of other threads have no place in `calls`. */
  get awaitsCall(): boolean {
    const oldest = this.calls.peek();
    return oldest === undefined ? this.clock.localCalls > 0 : oldest.startMs < this.clock.nowMs;
  }

  private get sleeperMs(): number {
    return this.sleepers === null ? Infinity : this.sleepers.nextMs;
  }

  private get turnOfCalls(): number {
    return this.phases.inPoll || this.phases.inCheck ? this.turn : -1;
  }

  /** With no timer and no immediate, turns of the loop cannot be told apart, and each step starts one. */
  private get onlyCalls(): boolean {
    return this.phases.queued === 0 && this.timers.size === 0;
  }

  /** A prompt call is seen in the next poll phase, which only a timer of 1 ms can get ahead of. */
  openCall(prompt = false): Call {
    const startMs = this.clock.nowMs;
    const dueMs = startMs + (prompt ? 1 : this.limits.maxLatencyMs);
    const call = { startMs, dueMs, prompt, turn: this.turnOfCalls, local: !prompt, pooled: !prompt, open: true };
    (prompt ? (this.promptCalls ??= new Fifo(isOpen)) : this.calls).push(call);
    return call;
  }

  /** For a call whose callback is running, and has brought only a part. The rest is due when the whole was. */
  reopen(call: Call): Call {
    call.open = true;
    call.turn = this.turnOfCalls;
    return call;
  }

  add(event: Event): void {
    event.liveSlot = this.live.length;
    this.live.push(event);
    this.fresh.push(event);
    if (isSync(event)) return;
    this.changes++;
    if (event.kind === Kind.Spurious) return;
    this.loopEvents++;
    this.aliveEvents++;
    if (event.kind === Kind.Immediate) this.phases.queue(event);
  }

  /** Says that an event of this step is the end of a connection. */
  noteHangUp(event: Event): void {
    (this.hangUps ??= new HangUps()).add(event);
  }

  setDeadline(timer: Event, deadlineMs: number): void {
    timer.alarm = new Alarm(timer, deadlineMs);
    this.timers.push(timer.alarm);
  }

  setKeepsAlive(event: Event, keepsAlive: boolean): void {
    if (event.state === State.Done || event.keepsAlive === keepsAlive) return;
    event.keepsAlive = keepsAlive;
    this.aliveEvents += keepsAlive ? 1 : -1;
  }

  /** Has the gate's condition asked again at the end of this step. */
  touch(gate: Gate): void {
    if (gate.touched) return;
    gate.touched = true;
    this.touched.push(gate);
  }

  /** Has a pending operation wait at another gate, or at none. */
  move(event: Event, gate: Gate | null): void {
    if (event.state === State.Ready) this.withdraw(event);
    if (event.state !== State.Fresh) {
      event.gate?.remove(event);
      event.state = State.Fresh;
      this.moved.push(event);
    }
    event.gate = gate;
    if (gate !== null) this.touch(gate);
  }

  cancel(event: Event): void {
    if (event.state === State.Done) return;
    if (event.state === State.Ready) this.withdraw(event);
    if (event.call !== null) event.call.open = false;
    this.changes++;
    this.retire(event);
  }

  /** Takes in what the step that has just ended made or changed. */
  admit(): void {
    const { touched, fresh } = this;
    while (touched.length > 0) this.reconsider(touched.pop()!);
    if (this.moved.length > 0) this.placeAll(this.moved);
    if (fresh.length > 1) this.placeAll(fresh);
    else if (fresh.length === 1) this.place(fresh.pop()!);
    if (this.hangUps !== null) for (const event of this.hangUps.release()) this.arrive(event);
    if (this.sleepers !== null) this.wakeSleepers(this.sleepers);
  }

  /** Has an event of another thread wait for the clock. Its gate must stay shut while it has an alarm. */
  sleep(event: Event, durationMs: number): void {
    event.alarm = new Alarm(event, this.clock.nowMs + durationMs);
    (this.sleepers ??= new Sleepers()).push(event.alarm);
  }

  /** Until `thaw`, the main thread is in the middle of its code, and only foreign events may fire. */
  freeze(): void {
    this.admit();
    const held = this.live.filter((event) => event.state === State.Ready && !event.foreign);
    for (const event of held) this.withdraw(event);
    this.frozen = held;
  }

  thaw(): void {
    const held = this.frozen!;
    this.frozen = null;
    // The next step offers timers and immediates anew.
    for (const event of held)
      if (event.state === State.Waiting && event.kind !== Kind.Timer && event.kind !== Kind.Immediate)
        this.offer(event);
  }

  /**
   * Takes over what a loop has left pending, all of which must be able to outlast its run. Given a mark, it takes only
   * what belongs to the set-up, and each timer that was pending at the mark is due as it was then.
   */
  inherit(old: Loop, mark?: Mark): void {
    this.nextSerial = (mark ?? old).nextSerial;
    this.touched.push(...old.touched);
    for (const event of old.live) {
      const { keepsAlive, task, foreign, alarm } = event;
      const marked = mark?.timers.get(event.data);
      if (event.state !== State.Fresh) event.gate?.remove(event);
      event.state = mark === undefined || marked !== undefined || task.isLasting || foreign ? State.Fresh : State.Done;
      if (event.state === State.Done) continue;
      if (mark !== undefined) event.serial = marked?.serial ?? this.nextSerial++;
      event.note = undefined;
      event.point = event.slot = task.priority = -1;
      event.keepsAlive = true;
      this.add(event);
      if (alarm === null) continue;
      const leftMs = alarm.key - old.clock.nowMs;
      if (foreign) this.sleep(event, leftMs);
      else {
        this.setDeadline(event, marked?.deadlineMs ?? this.clock.nowMs + leftMs);
        this.setKeepsAlive(event, keepsAlive);
      }
    }
  }

  /** Decides the next event and takes it out. Requires `hasWork`. */
  take(): Event {
    let event;
    if (this.loopEvents > 0 && this.frozen === null) {
      if (this.onlyCalls && this.nextTurn.length + this.travelling.size === 0) this.turn++;
      else event = this.offerLoopEvents();
    }
    if (event === undefined) {
      if (this.readySync + this.readyIo > 1) this.hadRivals = true;
      event = this.decisions.pick();
      this.count(event, -1);
    } else if (event.state === State.Ready) {
      this.withdraw(event);
    }
    return this.takeOut(event);
  }

  /**
   * `admit` and `take` in one, for a step from one `heddle/sync` operation to the next: the last has made just one,
   * which need not wait, and Node's loop is empty. Otherwise it gives null, and `admit` has to follow.
   */
  takeOperation(): Event | null {
    const { fresh, decisions, orderings } = this;
    if (fresh.length !== 1 || this.loopEvents + this.moved.length > 0 || this.sleepers !== null) return null;
    const made = fresh[0]!;
    if (made.kind !== Kind.Sync || made.foreign || made.state !== State.Fresh || this.frozen !== null) return null;
    while (this.touched.length > 0) this.reconsider(this.touched.pop()!);
    if (made.gate?.open === false) return null;
    fresh.pop();
    made.gate?.add(made);
    made.state = State.Ready;
    decisions.strategy.add(made);
    if (this.readySync > 0) this.hadRivals = true;
    const event = decisions.pick();
    if (event.kind !== Kind.Sync || event.foreign) {
      this.count(made, 1);
      this.count(event, -1);
      return this.takeOut(event);
    }
    this.clock.spin(Cost.SyncStep);
    event.gate?.remove(event);
    event.state = State.Done;
    this.forget(event);
    orderings?.replace(made, event);
    return event;
  }

  private takeOut(event: Event): Event {
    if (event.kind === Kind.Sync) this.clock.spin(Cost.SyncStep);
    else this.passTime(event);
    this.retire(event);
    if (event.point >= 0) this.orderings!.fired(event);
    if (event.kind === Kind.Spurious && --this.spuriousLeft === 0) this.withdrawAll(Kind.Spurious);
    return event;
  }

  private placeAll(events: Event[]): void {
    for (let index = 0; index < events.length; index++) this.place(events[index]!);
    while (events.length > 0) events.pop();
  }

  private place(event: Event): void {
    if (event.state !== State.Fresh) return;
    event.state = State.Waiting;
    if (!isSync(event)) return this.placeInLoop(event);
    const { gate } = event;
    if (event.call !== null) this.delay(event);
    gate?.add(event);
    if (gate === null || gate.open) this.offer(event);
  }

  private delay(event: Event): void {
    if (event.call!.local) this.clock.localCalls++;
    const latencyMs = this.limits.maxLatencyMs > 0 ? this.decisions.latency(event, this.limits.maxLatencyMs) : 0;
    if (latencyMs === 0) return;
    this.sleep(event, latencyMs);
    event.gate!.open = false;
  }

  /** Idles for the next sleeper if no thread has anything to do before that. */
  private wakeSleepers(sleepers: Sleepers): void {
    const { clock } = this;
    for (;;) {
      // What was to come in the next turn may have been cancelled since.
      const mainHasWork = this.phases.queued + this.readyIo > 0 || this.nextTurn.some(isWaiting);
      const mainIsBusy = this.frozen === null && mainHasWork;
      const busy = this.readySync > 0 || mainIsBusy;
      const mainMs =
        this.frozen === null
          ? Math.min(this.timers.peek()?.key ?? Infinity, this.travelling.peek()?.key ?? Infinity)
          : Infinity;
      if (!busy && sleepers.size > 0 && sleepers.nextMs <= mainMs) clock.idleTo(sleepers.nextMs);
      const event = sleepers.wake(clock, busy && clock.spunMs >= SPIN_PATIENCE_MS);
      if (event === undefined) return;
      this.reconsider(event.gate!);
    }
  }

  private placeInLoop(event: Event): void {
    const { call } = event;
    if (event.kind !== Kind.Spurious) this.orderings?.count(event, 1);
    if (call !== null) {
      if (call.local) this.clock.localCalls++;
      if (call.pooled) this.hangUps?.begin(call);
      const maxMs = call.prompt ? 0 : call.dueMs - this.clock.nowMs;
      const latencyMs = maxMs > 0 ? this.decisions.latency(event, maxMs) : 0;
      if (latencyMs === 0) return this.arrive(event);
      event.alarm = new Alarm(event, this.clock.nowMs + latencyMs);
      this.travelling.push(event.alarm);
    } else if (event.kind === Kind.Spurious && this.spuriousLeft > 0 && this.decisions.pace.spurious) {
      this.offer(event);
    }
  }

  private arrive(event: Event): void {
    if (event.kind === Kind.Io && this.hangUps?.holds(event)) return;
    if (event.kind === Kind.Io && event.call!.turn === this.turn && !this.onlyCalls) this.nextTurn.push(event);
    else this.offer(event);
  }

  private reconsider(gate: Gate): void {
    gate.touched = false;
    const open = gate.isOpen();
    if (open === gate.open) return;
    gate.open = open;
    const { waiters } = gate;
    for (let place = 0; place < waiters.length; place++) {
      if (open) this.offer(waiters[place]!);
      else this.withdraw(waiters[place]!);
    }
  }

  /** Brings the offer of timers, immediates and I/O up to date. Gives the next event if it is forced. */
  private offerLoopEvents(): Event | undefined {
    const { clock, phases } = this;
    const immediate = phases.nextImmediate();
    let timer = this.timerThatMayFire();
    // Node runs a batch of immediates to its end, and starts the next turn with the timers that are due.
    const overdue = timer !== undefined && timer.alarm!.key < clock.nowMs;
    const inBatch = immediate !== undefined && phases.inBatch(immediate);
    const only = inBatch ? immediate : overdue && phases.inCheck ? timer : undefined;
    if (only !== undefined) {
      if (this.readySync === 0) return only;
      this.withdrawAll(Kind.Io);
    } else {
      if (!phases.inPoll || (immediate === undefined && !overdue)) this.startTurn();
      if (this.travelling.size > 0) this.receive();
    }
    const busy = this.readySync > 0 || immediate !== undefined;
    if (timer !== undefined && !this.withinReach(timer, busy)) timer = undefined;
    this.offeredTimer = this.replaceOffer(this.offeredTimer, timer);
    const allowed = only === undefined || only === immediate;
    this.offeredImmediate = this.replaceOffer(this.offeredImmediate, allowed ? immediate : undefined);
    return undefined;
  }

  private timerThatMayFire(): Event | undefined {
    const alarm = this.timers.peek();
    if (alarm === undefined || alarm.key > this.overdueAtMs()) return undefined;
    return this.phases.admitsTimer(alarm.event) ? alarm.event : undefined;
  }

  private overdueAtMs(): number {
    return Math.min(this.calls.peek()?.dueMs ?? Infinity, this.promptCalls?.peek()?.dueMs ?? Infinity);
  }

  /** An idle process can wait for a timer. A busy one reaches it only by stalling. */
  private withinReach(timer: Event, busy: boolean): boolean {
    const deadlineMs = timer.alarm!.key;
    const gapMs = deadlineMs - this.clock.nowMs;
    if (gapMs <= 0) return true;
    if (deadlineMs > Math.min(this.travelling.peek()?.key ?? Infinity, this.sleeperMs)) return false;
    if (!busy) return this.readyIo === 0 || gapMs <= this.decisions.pace.reachMs;
    const freeMs = this.readySync === 0 ? this.phases.freeStallMs : 0;
    return gapMs <= Math.max(freeMs, this.clock.stallLeftMs) && gapMs <= this.decisions.pace.reachMs;
  }

  private startTurn(): void {
    this.turn++;
    const { nextTurn } = this;
    for (let index = 0; index < nextTurn.length; index++) {
      const event = nextTurn[index]!;
      if (event.state === State.Waiting) this.offer(event);
    }
    while (nextTurn.length > 0) nextTurn.pop();
  }

  /** Takes in the I/O whose latency has passed, after idling for it if nothing comes sooner. */
  private receive(): void {
    const { clock, travelling } = this;
    const arrivalMs = travelling.peek()!.key;
    const busy = this.readySync > 0 || this.phases.queued > 0;
    const idles = !busy && this.readyIo === 0 && arrivalMs <= (this.timers.peek()?.key ?? Infinity);
    if (idles) clock.idleTo(arrivalMs);
    if (busy && clock.spunMs >= SPIN_PATIENCE_MS) this.arrive(travelling.pop().event);
    while (travelling.size > 0 && travelling.peek()!.key <= clock.nowMs) this.arrive(travelling.pop().event);
    // All that has come may wait for a hang-up which has not.
    if (idles && this.hangUps !== null && this.readyIo === 0 && travelling.size > 0) this.receive();
  }

  private passTime(event: Event): void {
    const { clock, phases } = this;
    const busy = this.readySync > 0 || phases.queued > 0;
    if (clock.hurried) clock.timerMs = this.timers.peek()?.key ?? Infinity;
    if (event.kind === Kind.Timer) {
      const deadlineMs = event.alarm!.key;
      if (!busy) clock.idleTo(deadlineMs);
      else if (deadlineMs > clock.nowMs) clock.stall(deadlineMs - clock.nowMs);
      phases.enter(event, this.nextSerial);
    } else if (event.call !== null) {
      clock.idledLocally = event.call.local;
      if (!busy) clock.idleUntilMs = Math.min(this.overdueAtMs(), this.timers.peek()?.key ?? Infinity, this.sleeperMs);
      if (event.kind === Kind.Effect) return;
      event.call.open = false;
      this.hangUps?.complete(event.call);
      phases.enter(event, this.nextSerial);
      // Only a chain of calls is a loop: many calls at once complete in one turn.
      if (this.readyIo === 0) clock.spin(Cost.LoopTurn);
    } else if (event.kind !== Kind.Immediate || phases.enter(event, this.nextSerial)) {
      clock.spin(Cost.LoopTurn);
    }
  }

  private replaceOffer(old: Event | undefined, event: Event | undefined): Event | undefined {
    if (old !== event && old?.state === State.Ready) this.withdraw(old);
    if (event?.state === State.Waiting) this.offer(event);
    return event;
  }

  private withdrawAll(kind: Kind): void {
    for (const event of this.live) {
      if (event.kind !== kind || event.state !== State.Ready) continue;
      this.withdraw(event);
      if (kind === Kind.Io) this.nextTurn.push(event);
    }
  }

  private offer(event: Event): void {
    if (this.frozen !== null && !event.foreign) return void this.frozen.push(event);
    event.state = State.Ready;
    this.count(event, 1);
    this.decisions.strategy.add(event);
  }

  private withdraw(event: Event): void {
    event.state = State.Waiting;
    this.count(event, -1);
    this.decisions.strategy.remove(event);
  }

  private count(event: Event, change: number): void {
    if (isSync(event)) {
      this.readySync += change;
      this.orderings?.count(event, change);
    } else if (event.call !== null) this.readyIo += change;
  }

  private retire(event: Event): void {
    if (event.state !== State.Fresh) {
      event.gate?.remove(event);
      if (event.call !== null && event.call.local) this.clock.localCalls--;
    }
    event.state = State.Done;
    this.forget(event);
    if (!isSync(event) && event.kind !== Kind.Spurious) this.retireFromLoop(event);
    else if (event.alarm !== null) this.sleepers!.remove(event.alarm);
  }

  private forget(event: Event): void {
    const last = this.live.pop()!;
    if (last === event) return;
    last.liveSlot = event.liveSlot;
    this.live[event.liveSlot] = last;
  }

  private retireFromLoop(event: Event): void {
    if (event.point >= 0) this.orderings!.count(event, -1);
    this.loopEvents--;
    if (event.keepsAlive) this.aliveEvents--;
    if (event.kind === Kind.Immediate) this.phases.queued--;
    const { alarm } = event;
    if (alarm !== null && alarm.slot >= 0) (event.kind === Kind.Timer ? this.timers : this.travelling).remove(alarm);
  }
}
