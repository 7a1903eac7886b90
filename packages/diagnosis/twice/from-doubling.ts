import {
  type Event,
  Kind,
  NaturalOrder,
  type Pace,
  promptPace,
  type Run,
  State,
  type Strategy,
} from '../../engine/index.ts';
import { COPY_LEAVES, doublingOf } from '../../sim/index.ts';

/** Calls may take so long in all. A time-out that takes more would say nothing about the second request. */
const LATENCY_BUDGET_MS = 100;

const PROMPT = promptPace(() => 0);

/** Has each call take as long as any other, so that two requests keep in step also where a process would run ahead. */
export class InStep implements Strategy {
  readonly name = 'in-step';
  readonly pace: Pace = { ...PROMPT, latency: ({ label }) => Number(label !== COPY_LEAVES) };
  private readonly ready = new Set<Event>();

  begin(): void {}

  add(event: Event): void {
    if (event.kind !== Kind.Spurious) this.ready.add(event);
  }

  remove(event: Event): void {
    this.ready.delete(event);
  }

  pick(): Event {
    const [event] = this.ready;
    this.remove(event!);
    return event!;
  }
}

/**
 * Keeps to the natural schedule until a request is doubled, and only then lets another strategy decide, if one is
 * given. So each run finds the same state there, and the search is all about the two requests.
 */
export class FromDoubling implements Strategy, Pace {
  readonly name: string;
  readonly pace: Pace = this;
  readonly watcher = this;
  readonly reachMs = 0;
  readonly spurious = false;
  private run!: Run;
  private natural: NaturalOrder | undefined;
  private leftMs = LATENCY_BUDGET_MS;

  /** A copy that leaves after `durationMs` has nothing to meet. */
  constructor(
    private readonly inner?: Strategy,
    private readonly durationMs = Infinity,
    private readonly onStep?: () => void,
  ) {
    this.name = inner?.name ?? 'natural';
  }

  begin(run: Run, seed: number): void {
    [this.run, this.natural] = [run, new NaturalOrder(run)];
    this.inner?.begin(run, seed);
  }

  end(run: Run): void {
    this.inner?.end?.(run);
  }

  add(event: Event): void {
    (this.isOpen(event) ? this.inner! : this.natural!).add(event);
  }

  remove(event: Event): void {
    (this.natural ?? this.inner!).remove(event);
  }

  pick(): Event {
    if (this.isOpen()) return this.inner!.pick();
    const event = this.natural!.peek()!;
    this.natural!.remove(event);
    return event;
  }

  fired(event: Event): void {
    this.onStep?.();
    if (this.natural) this.natural.firing(event);
    else this.inner!.watcher?.fired(event);
  }

  latency(event: Event, maxMs: number): number {
    if (!this.isOpen()) return 0;
    const isCopy = event.label === COPY_LEAVES;
    const limitMs = Math.min(maxMs, isCopy ? this.durationMs : this.leftMs);
    const latencyMs = limitMs > 0 ? this.inner!.pace.latency(event, limitMs) : 0;
    if (!isCopy) this.leftMs -= latencyMs;
    return latencyMs;
  }

  pause(): number {
    return 0;
  }

  choose(count: number, rare: boolean): number {
    return (doublingOf(this.run)?.isOpen && this.inner ? this.inner.pace : PROMPT).choose(count, rare);
  }

  split(operation: Event): boolean {
    return this.natural === undefined && this.inner!.pace.split(operation);
  }

  /** Hands over the events that are ready, except one that is about to be added. */
  private isOpen(added?: Event): boolean {
    if (this.natural === undefined) return true;
    if (this.inner === undefined || !doublingOf(this.run)?.isOpen) return false;
    this.natural = undefined;
    for (const event of this.run.loop.live) if (event.state === State.Ready && event !== added) this.inner.add(event);
    return true;
  }
}
