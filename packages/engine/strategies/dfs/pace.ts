import { type Event, Kind } from '../../run/event.ts';
import type { Run } from '../../run/run.ts';
import { type Pace, Touch } from '../../run/strategy.ts';
import { type Branch, Path } from './path.ts';
import type { Reduction } from './reduction.ts';

/**
 * The decisions of `dfs` other than order. Durations are too many to try one by one, so it tries those
 * that can change an order. Some branches are opened only once the rest of the run shows a need.
 */
export class ExhaustivePace implements Pace {
  readonly reachMs = Infinity;
  readonly spurious = true;
  /** Kept up to date by the strategy. */
  mayPreempt = true;
  reduction: Reduction | undefined;
  private run!: Run;
  private splittable: { operation: Event; branch: Branch } | undefined;
  private releases: { resource: number; branch: Branch }[] = [];
  private readonly probed = new Set<number>();
  /** The first call of this run that could have been slow and was not. */
  private hasty: { branch: Branch; timerMs: number; reachMs: number } | undefined;

  constructor(private readonly path: Path) {}

  begin(run: Run): void {
    this.run = run;
    this.splittable = this.hasty = undefined;
    if (this.releases.length > 0) this.releases = [];
    if (this.probed.size > 0) this.probed.clear();
  }

  end(): void {
    if (this.releases.length === 0) return;
    // A wake-up for no reason can come only while some task is under way, so it too can tell when one has ended.
    const couldWake = this.run.loop.live.some(({ kind }) => kind === Kind.Spurious);
    for (const { resource, branch } of this.releases) if (couldWake || this.probed.has(resource)) Path.open(branch);
  }

  /**
   * A timer within one call's limit competes with that call anyway. One beyond it can beat only a chain
   * of calls, so calls are slow only from the start of a chain that is long enough.
   */
  latency(event: Event, maxMs: number): number {
    const { hasty, run } = this;
    if (hasty !== undefined) {
      if (event.call!.startMs === run.clock.nowMs) hasty.reachMs += maxMs;
      if (hasty.reachMs >= hasty.timerMs) Path.open(hasty.branch);
      return 0;
    }
    const reachMs = run.clock.nowMs + maxMs;
    const timerMs = run.loop.timers.items.reduce(
      (least, { key }) => (key > reachMs ? Math.min(least, key) : least),
      Infinity,
    );
    if (timerMs === Infinity) return 0;
    const branch = this.path.repeat() ?? this.path.extend(0);
    if (branch.value === 0) this.hasty = { branch, timerMs, reachMs };
    return branch.value * maxMs;
  }

  /** A reading of the clock gets the extremes. A new timer gets each pause that puts it behind another. */
  pause(idleMs: number, stallMs: number, timerMs: number): number {
    const maxMs = idleMs + stallMs;
    const { loop, clock } = this.run;
    const pauses = timerMs < 0 ? [idleMs, maxMs] : loop.timers.items.map(({ key }) => key - clock.nowMs - timerMs);
    const others = [...new Set(pauses)].filter((pauseMs) => pauseMs > 0 && pauseMs <= maxMs);
    return others.length === 0 ? 0 : Math.min(maxMs, (this.path.repeat() ?? this.path.extend(0, others)).value);
  }

  choose(count: number): number {
    return Math.min(count - 1, (this.path.repeat() ?? this.path.extend(0, [], count)).value);
  }

  split(operation: Event): boolean {
    if (!this.mayPreempt || this.run.loop.live.length === 0) return false;
    const branch = this.path.repeat() ?? this.path.extend(0);
    this.splittable = { operation, branch };
    return branch.value === 1;
  }

  touched(resource: number, how: Touch): void {
    this.reduction?.touched(resource, how);
    if (how >= Touch.Probe) this.probed.add(resource);
    else if (this.splittable?.operation !== this.run.event) return;
    else if (how === Touch.Signal) Path.open(this.splittable.branch);
    else this.releases.push({ resource, branch: this.splittable.branch });
  }
}
