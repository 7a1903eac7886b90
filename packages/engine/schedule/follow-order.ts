import { type Event, Kind } from '../run/event.ts';
import { Ranked } from '../run/ranked-strategy.ts';
import type { Run } from '../run/run.ts';
import type { Strategy } from '../run/strategy.ts';
import type { EventNames } from './event-names.ts';
import { FollowDepartures } from './follow-departures.ts';
import type { Departure } from './schedule.ts';

/** An order of events, by their ids. */
export interface Order {
  /** These go first. */
  first: readonly number[];
  /** The steps of another run, whose order the rest keep. */
  rest: readonly number[];
  /** The timers among those that only ended a wait. They go when there is nothing else to do. */
  idle: readonly number[];
  /** This one waits for all but those. */
  last: number | undefined;
}

/** An event that the other run lacks ranks this far behind its cause, so a chain of them yields in the end. */
const DRIFT = 1 / 64;

const placesOf = (ids: readonly number[]): Map<number, number> => new Map(ids.map((id, place) => [id, place]));

/**
 * Keeps to an order as far as the run allows, which departures cannot do once an event in it fails to come.
 * Of the departures it takes the durations and the choices.
 */
export class FollowOrder extends Ranked implements Strategy {
  readonly name = 'replay';
  readonly pace: FollowDepartures;
  private readonly first: Map<number, number>;
  private readonly rest: Map<number, number>;
  private readonly idle: Set<number>;
  /** For each step: the serial of the first event that it could make, and its place among the rest. */
  private readonly causes = [{ serial: 0, place: -1 }];
  private readonly last: number | undefined;
  private run!: Run;

  constructor(
    { first, rest, idle, last }: Order,
    departures: readonly Departure[],
    private readonly names: EventNames,
  ) {
    super();
    [this.first, this.rest, this.idle] = [placesOf(first), placesOf(rest), new Set(idle)];
    this.last = last;
    this.pace = new FollowDepartures(
      departures.filter(({ type }) => type !== 'order'),
      names,
    );
  }

  begin(run: Run): void {
    this.run = run;
    this.pace.begin(run);
  }

  firing(event: Event): void {
    this.pace.firing(event);
    this.causes.push({ serial: this.run.loop.nextSerial, place: this.placeOf(event) });
  }

  protected rank(event: Event): number {
    const { first, rest, idle } = this;
    const { id } = this.names.of(event);
    if (first.has(id)) return first.get(id)! - first.size - 1;
    if (event.kind === Kind.Spurious && !rest.has(id)) return rest.size + 2;
    if (event.kind === Kind.Timer && (idle.has(id) || !rest.has(id))) return rest.size + 1;
    return this.last === id ? rest.size + 0.5 : this.placeOf(event);
  }

  private placeOf(event: Event): number {
    const { rest, causes } = this;
    return (
      rest.get(this.names.of(event).id) ??
      Math.min(rest.size, causes.findLast(({ serial }) => serial <= event.serial)!.place + DRIFT)
    );
  }
}
