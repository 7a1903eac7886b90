import { Kind } from '../run/event.ts';
import type { Name } from '../schedule/event-names.ts';
import type { Step } from '../schedule/recorder.ts';
import { type Departure, START } from '../schedule/schedule.ts';
import { type Attempt, type Attempter, isNamed } from './attempt.ts';
import type { Budget } from './budget.ts';
import { withWholeRead } from './cuts.ts';
import { guessesAt, latenciesFor } from './guesses.ts';
import { dropItems, least } from './shrink.ts';

const FEW_TASKS = 8;
/** So many needed departures are looked for, from the last, before delta debugging takes over. */
const MAX_GUESSING_ROUNDS = 3;
/** Schedules up to this length come up more than once. */
const MAX_REMEMBERED = 8;

/** A step whose place in the order is kept, or a departure of another type. */
type Item = Step | Departure;

/**
 * Keeps the given steps in their order, and lets all other events run naturally. A race between two
 * events survives in any subset that has both, whatever else is dropped, which is what delta debugging
 * needs. Dropping the recorded departures one by one has no such property.
 */
function chain(items: readonly Item[], naming: keyof Name, rename: (id: number) => number): Departure[] {
  const departures: Departure[] = [];
  let previous = START;
  for (const item of items) {
    if ('type' in item) {
      departures.push({ ...item, event: rename(item.event) });
      continue;
    }
    if (previous !== START || item.kind === Kind.Spurious) {
      departures.push({ type: 'order', event: item[naming], value: previous });
    }
    previous = item[naming];
  }
  return departures;
}

class Minimizer {
  /** The smallest departures known to fail, and the steps of their run. */
  best: readonly Departure[];
  private steps: readonly Step[];
  private readonly passed = new Set<string>();

  constructor(
    departures: readonly Departure[],
    private readonly found: Attempt,
    private readonly attempt: Attempter,
    private readonly budget: Budget,
  ) {
    this.best = departures;
    this.steps = found.steps;
  }

  async minimize(): Promise<void> {
    // The natural schedule is tried whatever the budget, since it decides the cause.
    if (this.best.length === 0) return;
    const natural = await this.attempt([]);
    if (this.takes([], natural)) return;
    await this.guess(natural.steps);
    for (let size = Infinity; this.best.length > 1 && this.best.length < size;) {
      size = this.best.length;
      await this.dropClasses();
      if (this.best.length > 1) await this.shortenChain('id');
      if (this.best.length > 1) await this.shortenChain('alias');
      await this.dropDepartures();
      await this.joinCuts();
    }
    for (let index = 0; index < this.best.length && !this.spent; index++) await this.simplify(index, natural.steps);
    await this.dropDepartures();
  }

  private get spent(): boolean {
    return this.budget.spent;
  }

  private async fails(departures: readonly Departure[]): Promise<boolean> {
    if (this.spent || (departures.length <= MAX_REMEMBERED && this.passed.has(JSON.stringify(departures))))
      return false;
    return this.takes(departures, await this.attempt(departures));
  }

  /** Keeps the departures of a run if it has failed the same way, and they are no more than the best. */
  private takes(departures: readonly Departure[], { signature, steps }: Attempt): boolean {
    this.budget.charge(steps.length);
    if (signature !== this.found.signature) {
      if (departures.length <= MAX_REMEMBERED) this.passed.add(JSON.stringify(departures));
      return false;
    }
    if (departures.length <= this.best.length) {
      this.best = departures;
      this.steps = steps;
    }
    return true;
  }

  /** Halving finds the last departure that is needed, in a few runs however many there are. */
  private async guess(natural: readonly Step[]): Promise<void> {
    for (let kept = 0; kept < MAX_GUESSING_ROUNDS && kept < this.best.length - 1 && !this.spent; kept++) {
      const all = this.best;
      const tail = all.slice(all.length - kept);
      await least(0, all.length - kept, (length) => this.fails([...all.slice(0, length), ...tail]));
      const needed = this.best.at(-1 - kept);
      if (needed === undefined || this.best.length === 1) return;
      for (const guess of guessesAt(needed, this.steps, natural)) if (await this.fails([guess])) return;
    }
  }

  private async dropDepartures(): Promise<void> {
    await dropItems(
      this.best,
      (departures) => this.fails(departures),
      () => this.spent,
    );
  }

  /** Cuts of reads, for one, hold each other in place: each renames the events that the next is about. */
  private async dropClasses(): Promise<void> {
    const types = [...new Set(this.best.map(({ type }) => type))];
    const without = (dropped: Departure['type'][]): Promise<boolean> | false => {
      const kept = this.best.filter(({ type }) => !dropped.includes(type));
      return kept.length > 0 && kept.length < this.best.length && this.fails(kept);
    };
    for (const type of types.length > 2 ? types : []) await without(types.filter((other) => other !== type));
    for (const type of types) await without([type]);
  }

  private async joinCuts(): Promise<void> {
    const choosers = new Set(this.best.filter(({ type }) => type === 'choice').map(({ event }) => event));
    for (const name of [...choosers].reverse()) {
      const joined = this.spent ? undefined : await withWholeRead(this.best, this.steps, name, this.attempt);
      if (joined !== undefined) await this.fails(joined);
    }
  }

  private async shortenChain(naming: keyof Name): Promise<void> {
    const { steps } = this;
    const names = new Map(steps.map((step) => [step.id, step[naming]]));
    const rename = (id: number): number => names.get(id) ?? id;
    const fails = (items: Item[]): Promise<boolean> => this.fails(chain(items, naming, rename));
    const others = this.best.filter(({ type }) => type !== 'order');
    const choices = others.filter(({ type }) => type === 'choice' || type === 'split');
    // Most durations matter only through the order that they caused, and some orders not at all.
    for (const items of [others, [...choices, ...steps], [...others, ...steps]]) {
      if (!(await fails(items))) continue;
      await dropItems(await this.dropTasks(items, fails), fails, () => this.spent);
      return;
    }
  }

  /** Of many tasks, most play no part, but a task cannot do without some of its steps. So whole tasks go first. */
  private async dropTasks(items: Item[], fails: (items: Item[]) => Promise<boolean>): Promise<Item[]> {
    const tasks = [...new Set(items.flatMap((item) => ('type' in item ? [] : item.task)))];
    if (tasks.length <= FEW_TASKS) return items;
    const itemsOf = (kept: string[], set = new Set(kept)): Item[] =>
      items.filter((item) => 'type' in item || set.has(item.task));
    return itemsOf(
      await dropItems(
        tasks,
        (kept) => fails(itemsOf(kept)),
        () => this.spent,
      ),
    );
  }

  private replace(index: number, departure: Departure): Promise<boolean> {
    return this.fails(this.best.with(index, departure));
  }

  private async simplify(index: number, natural: readonly Step[]): Promise<void> {
    if (this.best[index]!.type === 'order') await this.hurry(index);
    if (this.best[index]!.type === 'order') await this.turnIntoLatency(index);
    if (this.best[index]!.type === 'order') await this.blameCall(index, natural);
    const departure = this.best[index]!;
    if (departure.type === 'order') return;
    const fails = (value: number): Promise<boolean> => this.replace(index, { ...departure, value });
    const marks = departure.type === 'latency' ? this.marksOf(departure) : [departure.value];
    const mark = marks[await least(0, marks.length - 1, (place) => fails(marks[place]!))]!;
    if (mark > 1 && (await fails(mark - 1))) await least(1, mark - 1, fails);
    if (departure.type === 'latency' && this.best[index]!.value === 1) await this.turnIntoOrder(index);
  }

  /** The least latency that fails is mostly one at which a timer gets ahead, so those are tried first. Ends with its own. */
  private marksOf({ event, value }: Departure): number[] {
    const madeMs = this.steps.find((step) => isNamed(step, event))?.madeMs ?? Infinity;
    const timers = this.steps.filter(({ kind }) => kind === Kind.Timer);
    const marks = timers.flatMap(({ timeMs }) => [timeMs - madeMs, timeMs - madeMs + 1]);
    return [...new Set([1, ...marks, value].filter((mark) => mark >= 1 && mark <= value))].sort((a, b) => a - b);
  }

  /** Lets a held event go as early as the failure allows. What it then waits for is what it races with. */
  private async hurry(index: number): Promise<void> {
    const { event } = this.best[index]!;
    const { steps } = this;
    const place = steps.findIndex((step) => isNamed(step, event));
    // An event that the run did not live to see could have waited for any step.
    const [first, last] = place < 0 ? [0, steps.length - 1] : [steps[place]!.madeAfter, place - 1];
    if (first > last) return;
    const after = (anchor: number): Promise<boolean> =>
      this.replace(index, { type: 'order', event, value: steps[anchor]!.id });
    if (await after(last)) await least(first, last, after);
  }

  /** A call that waits for a timer is simply slow, and its duration says more than its order. */
  private async turnIntoLatency(index: number): Promise<void> {
    const { event, value } = this.best[index]!;
    const step = this.steps.find((candidate) => isNamed(candidate, event));
    const anchor = this.steps.find((candidate) => isNamed(candidate, value));
    if (anchor === undefined || (step && step.kind !== Kind.Io && step.kind !== Kind.Effect)) return;
    const waitedMs = anchor.timeMs - (step?.madeMs ?? 0);
    if (waitedMs > 0) await this.replace(index, { type: 'latency', event, value: waitedMs + 1 });
  }

  /** The same from the other side: an event that goes early, after a timer, does so because a call is slow. */
  private async blameCall(index: number, natural: readonly Step[]): Promise<void> {
    for (const latency of latenciesFor(this.best[index]!, this.steps, natural))
      if (await this.replace(index, latency)) return;
  }

  /** The least latency only puts an event last, so its order says more than its duration. */
  private async turnIntoOrder(index: number): Promise<void> {
    const { event } = this.best[index]!;
    const place = this.steps.findIndex((step) => isNamed(step, event));
    const anchor = this.steps.at(place < 0 ? -1 : place - 1);
    if (place === 0 || anchor === undefined) return;
    if (await this.replace(index, { type: 'order', event, value: anchor.id })) await this.hurry(index);
  }
}

/** Shrinks the departures of a run, keeping its outcome, until none can go, and each is as small as it can be. */
export async function minimize(
  departures: readonly Departure[],
  found: Attempt,
  attempt: Attempter,
  budget: Budget,
): Promise<readonly Departure[]> {
  const minimizer = new Minimizer(departures, found, attempt, budget);
  await minimizer.minimize();
  return minimizer.best;
}
