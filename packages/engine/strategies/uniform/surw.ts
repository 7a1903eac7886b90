import { type Event, isSync } from '../../run/event.ts';
import { Rng, Stream } from '../../structures/rng.ts';
import type { Run } from '../../run/run.ts';
import type { Strategy } from '../../run/strategy.ts';
import type { Task } from '../../run/task.ts';
import { Mixture } from '../mixture.ts';
import { Ranked } from '../../run/ranked-strategy.ts';
import { Profile } from './profile.ts';

/** The task whose turn it is may spin on something that a parked one must do. */
const MAX_PICKS_WHILE_PARKED = 1000;

/** The rank of an event that has been put aside. */
const PARKED = -1;

/**
 * The selectively uniform random walk (Zhao and others, ASPLOS 2025). Each run chooses one resource, and
 * makes all orders of the accesses to it equally likely: it draws in advance whose access comes next, and
 * parks the other tasks as they reach theirs. Its first run is the profile.
 */
export class Surw extends Ranked implements Strategy {
  readonly name = 'surw';
  readonly pace = new Mixture();
  private readonly rng = new Rng(Stream.Schedule);
  private profile = new Profile();
  private profiled = false;
  private run!: Run;
  private resource: number | undefined;
  private counts = new Map<number, number>();
  /** Each task once for each access that it has left, and stale entries, which a draw weeds out. */
  private lots: Task[] = [];
  private readonly lotsOf = new Map<Task, number>();
  private intended: Task | undefined;
  private readonly parked = new Set<Event>();
  private picksWhileParked = 0;

  begin(run: Run, seed: number): void {
    this.clear();
    this.rng.reseed(seed);
    this.pace.begin(run, seed);
    this.run = run;
    this.parked.clear();
    this.lotsOf.clear();
    this.lots = [];
    this.intended = this.resource = undefined;
    if (!this.profiled) return void (this.profile = new Profile());
    const accesses = this.profile.accessesToContested;
    this.resource = accesses[this.rng.below(accesses.length)];
    if (this.resource === undefined) return;
    this.counts = this.profile.countsOn(this.resource);
    this.meet((this.intended = this.run.task));
  }

  protected rank({ task }: Event): number {
    if (this.resource !== undefined) this.meet(task);
    return this.rng.bits();
  }

  override remove(event: Event): void {
    if (event.key === PARKED) this.parked.delete(event);
    else super.remove(event);
  }

  override pick(): Event {
    for (;;) {
      if (this.parked.size > 0 && (this.ready.size === 0 || ++this.picksWhileParked > MAX_PICKS_WHILE_PARKED)) {
        this.intended = [...this.parked][this.rng.below(this.parked.size)]!.task;
        this.unpark();
      }
      const event = super.pick();
      if (!this.profiled) this.profile.note(event);
      if (event.resource !== this.resource || (event.resource === 0 && isSync(event))) return event;
      if (this.intended !== undefined && event.task !== this.intended) {
        event.key = PARKED;
        this.parked.add(event);
        continue;
      }
      if (event.task.priority > 0) event.task.priority--;
      this.intended = this.draw();
      this.unpark();
      return event;
    }
  }

  override end(run: Run): void {
    super.end(run);
    this.profiled = true;
  }

  /** A new task takes its share of its parent's accesses, and with that chance its parent's turn. */
  private meet(task: Task): void {
    if (task.priority >= 0) return;
    const { parent } = task;
    task.priority = this.counts.get(task.lineage) ?? 0;
    this.lotsOf.set(task, task.priority);
    for (let lot = 0; lot < task.priority; lot++) this.lots.push(task);
    if (parent === null) return;
    this.meet(parent);
    if (parent === this.intended && this.rng.below(parent.priority) < task.priority) this.intended = task;
    parent.priority = Math.max(0, parent.priority - task.priority);
  }

  private draw(): Task | undefined {
    const { lots, lotsOf } = this;
    while (lots.length > 0) {
      const place = this.rng.below(lots.length);
      const task = lots[place]!;
      if (this.rng.below(lotsOf.get(task)!) < task.priority) return task;
      lotsOf.set(task, lotsOf.get(task)! - 1);
      lots[place] = lots.at(-1)!;
      lots.pop();
    }
    return undefined;
  }

  private unpark(): void {
    this.picksWhileParked = 0;
    for (const event of this.parked) this.add(event);
    this.parked.clear();
  }
}
