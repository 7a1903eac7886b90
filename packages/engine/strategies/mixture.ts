import type { Event } from '../run/event.ts';
import { Rng, Stream } from '../structures/rng.ts';
import type { Run } from '../run/run.ts';
import { type Pace, Touch } from '../run/strategy.ts';

enum Mode {
  /** No call takes time, so the strategy alone sets the order. */
  AllAtOnce,
  /** As above, and any timer that may fire competes with the calls. */
  EagerTimers,
  /** A few calls are very slow. */
  FewSlow,
  /** Calls take from 1 ms to the limit, evenly on a log scale. */
  Spread,
  /** Some calls end close to the next timer's deadline. */
  NearDeadline,
}

const MODES = [
  Mode.AllAtOnce,
  Mode.AllAtOnce,
  Mode.AllAtOnce,
  Mode.EagerTimers,
  Mode.FewSlow,
  Mode.FewSlow,
  Mode.Spread,
  Mode.NearDeadline,
];

/** Random durations and choices, from a mixture that changes from run to run. */
export class Mixture implements Pace {
  reachMs = 0;
  spurious = false;
  private readonly rng = new Rng(Stream.Pace);
  private run!: Run;
  private mode: Mode = Mode.AllAtOnce;
  /** One call in this many is slow; one look at the clock, or one rare choice, is out of the ordinary. */
  private slowOneIn = 1;
  private pauseOneIn = 0;
  private rareOneIn = 1;
  private splitOneIn = 0;
  /** Learned from the runs so far: the labels of the steps in which a split could matter. */
  private readonly splittable = new Set<string>();
  private probes = false;

  /** Once a run has shown that the test does not use time, latency would only blur the order. */
  private timeless: boolean | undefined;

  begin(run: Run, seed: number): void {
    const { rng } = this;
    rng.reseed(seed);
    this.run = run;
    this.mode = this.timeless ? Mode.AllAtOnce : MODES[rng.below(MODES.length)]!;
    this.reachMs = this.mode === Mode.EagerTimers ? Infinity : rng.oneIn(2) ? 1 : run.limits.maxStallMs + 1;
    this.spurious = rng.oneIn(4);
    this.slowOneIn = 2 << rng.below(5);
    this.pauseOneIn = rng.oneIn(2) ? 0 : 2 << rng.below(4);
    this.rareOneIn = 2 << rng.below(6);
    this.splitOneIn = rng.oneIn(2) ? 0 : 2 << rng.below(3);
  }

  /** Leaves this run to the strategy: no call takes time, and any timer that may fire is offered. */
  offerEverything(): void {
    this.mode = Mode.EagerTimers;
    this.reachMs = Infinity;
  }

  end(run: Run): void {
    this.timeless = this.timeless !== false && !run.usedTime;
  }

  latency(_event: Event, maxMs: number): number {
    const { rng, mode } = this;
    if (mode <= Mode.EagerTimers) return 0;
    if (mode === Mode.Spread) return this.logUniform(maxMs);
    if (mode === Mode.FewSlow) {
      if (!rng.oneIn(this.slowOneIn)) return 0;
      return rng.oneIn(2) ? maxMs : 1 + rng.below(maxMs);
    }
    if (!rng.oneIn(3)) return 0;
    const deadlineMs = this.run.loop.timers.peek()?.key;
    if (deadlineMs === undefined) return this.logUniform(maxMs);
    const nearMs = deadlineMs - this.run.clock.nowMs + rng.below(3) - 1;
    return Math.max(0, Math.min(maxMs, nearMs));
  }

  pause(idleMs: number, stallMs: number): number {
    const { rng } = this;
    if (this.pauseOneIn === 0 || !rng.oneIn(this.pauseOneIn)) return 0;
    const maxMs = idleMs + stallMs;
    return rng.oneIn(2) ? maxMs : this.logUniform(maxMs);
  }

  choose(count: number, rare: boolean): number {
    if (!rare) return this.rng.below(count);
    return this.rng.oneIn(this.rareOneIn) ? 1 + this.rng.below(count - 1) : 0;
  }

  split({ label }: Event): boolean {
    return (
      this.splitOneIn > 0 && this.splittable.size > 0 && this.splittable.has(label) && this.rng.oneIn(this.splitOneIn)
    );
  }

  touched(_resource: number, how: Touch): void {
    if (how >= Touch.Probe) this.probes = true;
    else if (this.run.event !== null && (how === Touch.Signal || this.probes))
      this.splittable.add(this.run.event.label);
  }

  private logUniform(maxMs: number): number {
    const octave = this.rng.below(32 - Math.clz32(maxMs));
    return Math.min(maxMs, 2 ** octave + this.rng.below(2 ** octave));
  }
}
