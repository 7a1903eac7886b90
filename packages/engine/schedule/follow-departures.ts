import { type Event, Kind } from '../run/event.ts';
import { Heap } from '../structures/heap.ts';
import type { EventNames, Name } from './event-names.ts';
import { NaturalOrder } from './natural-order.ts';
import type { Run } from '../run/run.ts';
import { type Departure, START } from './schedule.ts';
import type { Pace, Strategy } from '../run/strategy.ts';

/** Follows the natural order, except for the given departures. One that does not fit is passed over. */
export class FollowDepartures implements Strategy, Pace {
  readonly name = 'replay';
  readonly pace: Pace = this;
  readonly reachMs = Infinity;
  readonly spurious = true;
  private readonly departures = new Map<string, number>();
  /** For each ordered event: the event that it waits for, and its place in the schedule. */
  private readonly orders = new Map<number, { after: number; place: number }>();
  private readonly fired = new Set([START]);
  private readonly waitingFor = new Map<number, Event[]>();
  /** Ordered events that are ready: those whose turn has come, and those still held. */
  private readonly due = new Heap<Event>();
  private readonly held = new Heap<Event>();
  private natural!: NaturalOrder;
  private choices = 0;

  constructor(
    departures: readonly Departure[],
    private readonly names: EventNames,
  ) {
    departures.forEach((departure, place) => {
      const { type, event, value } = departure;
      if (type === 'order') this.orders.set(event, { after: value, place });
      else this.departures.set(`${type === 'choice' ? departure.ordinal : type} ${event}`, value);
    });
  }

  begin(run: Run): void {
    this.natural = new NaturalOrder(run);
  }

  add(event: Event): void {
    const order = this.orderOf(event);
    if (order === undefined) return this.natural.add(event);
    event.key = order.place;
    if (this.fired.has(order.after)) return this.due.push(event);
    const waiting = this.waitingFor.get(order.after);
    if (waiting === undefined) this.waitingFor.set(order.after, [event]);
    else waiting.push(event);
    // A spurious wake-up is never a last resort, so it goes after every held event.
    if (event.kind === Kind.Spurious) event.key = Infinity;
    this.held.push(event);
  }

  remove(event: Event): void {
    if (this.held.items[event.slot] === event) this.held.remove(event);
    else if (this.due.items[event.slot] === event) this.due.remove(event);
    else this.natural.remove(event);
  }

  pick(): Event {
    const event = this.due.peek() ?? this.natural.peek() ?? this.held.peek()!;
    this.remove(event);
    return event;
  }

  firing(event: Event): void {
    this.natural.firing(event);
    this.choices = 0;
    if (this.orders.size === 0) return;
    const { id, alias } = this.names.of(event);
    this.release(id);
    this.release(alias);
  }

  latency(event: Event, maxMs: number): number {
    return Math.min(maxMs, this.valueOf('latency', this.names.of(event)));
  }

  pause(idleMs: number, stallMs: number): number {
    return Math.min(idleMs + stallMs, this.valueOf('pause', this.names.step));
  }

  choose(count: number): number {
    return Math.min(count - 1, this.valueOf(this.choices++, this.names.step));
  }

  split(): boolean {
    return this.valueOf('split', this.names.step) > 0;
  }

  private release(name: number): void {
    this.fired.add(name);
    for (const event of this.waitingFor.get(name) ?? []) {
      if (this.held.items[event.slot] !== event) continue;
      this.held.remove(event);
      this.add(event);
    }
  }

  private orderOf(event: Event): { after: number; place: number } | undefined {
    const { id, alias } = this.names.of(event);
    return this.orders.get(id) ?? this.orders.get(alias);
  }

  private valueOf(what: string | number, { id, alias }: Name): number {
    if (this.departures.size === 0) return 0;
    return this.departures.get(`${what} ${id}`) ?? this.departures.get(`${what} ${alias}`) ?? 0;
  }
}
