import type { Event } from '../../run/event.ts';
import { Rng, Stream } from '../../structures/rng.ts';
import type { Run } from '../../run/run.ts';
import type { Strategy } from '../../run/strategy.ts';
import type { Task } from '../../run/task.ts';
import { Mixture } from '../mixture.ts';
import { Ranked } from '../../run/ranked-strategy.ts';
import { Profile } from './profile.ts';

/** Ranks are moments in a race, scaled to whole numbers. */
const SCALE = 2 ** 20;

/**
 * The uniform random walk (Zhao and others, ASPLOS 2025). A task is picked in proportion to the events that
 * it has left, which makes all interleavings equally likely unless tasks block. Its first run is the profile.
 */
export class Urw extends Ranked implements Strategy {
  readonly name = 'urw';
  readonly pace = new Mixture();
  private readonly rng = new Rng(Stream.Schedule);
  private profile = new Profile();
  private counts: Map<number, number> | undefined;
  private run!: Run;
  private seenStep = -1;
  private moment = 0;

  begin(run: Run, seed: number): void {
    this.clear();
    this.rng.reseed(seed);
    this.pace.begin(run, seed);
    this.run = run;
    this.seenStep = -1;
    this.moment = 0;
    if (this.counts === undefined) this.profile = new Profile();
  }

  /** Of waits that are exponential with these rates, each is the shortest in proportion to its rate. */
  protected rank({ task }: Event): number {
    if (this.seenStep !== this.run.steps) {
      // A parent's share is known only once each of its new children has taken its own.
      for (const event of this.run.loop.fresh) this.weightOf(event.task);
      this.seenStep = this.run.steps;
    }
    return this.moment + Math.round((-Math.log(1 - this.rng.fraction()) * SCALE) / Math.max(1, this.weightOf(task)));
  }

  override pick(): Event {
    const event = super.pick();
    this.moment = event.key;
    if (event.task.priority > 0) event.task.priority--;
    if (this.counts === undefined) this.profile.note(event);
    return event;
  }

  override end(run: Run): void {
    super.end(run);
    this.counts ??= this.profile.countsOn();
  }

  private weightOf(task: Task): number {
    if (task.priority >= 0) return task.priority;
    task.priority = this.counts?.get(task.lineage) ?? 0;
    if (task.parent !== null) task.parent.priority = Math.max(0, this.weightOf(task.parent) - task.priority);
    return task.priority;
  }
}
