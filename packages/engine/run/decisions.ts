import type { Event } from './event.ts';
import { mix } from '../structures/hash.ts';
import type { Pace, Strategy } from './strategy.ts';

/** Stands for a split in the log, whose other entries are never negative. */
export const SPLIT = -1;

/**
 * The bare numbers that a strategy gave, in order. Writing them is all that the search does to
 * remember a run; only a failing run is followed again to turn them into a schedule.
 */
export class DecisionLog {
  private values = new Int32Array(256);
  private length = 0;

  clear(): void {
    this.length = 0;
  }

  push(value: number): void {
    if (this.length === this.values.length) {
      const grown = new Int32Array(this.length * 2);
      grown.set(this.values);
      this.values = grown;
    }
    this.values[this.length++] = value;
  }

  /** With what goes before it, if anything. */
  copy(before: ArrayLike<number> = []): Int32Array {
    const all = new Int32Array(before.length + this.length);
    all.set(before);
    all.set(this.values.subarray(0, this.length), before.length);
    return all;
  }
}

/** Asks the strategy, and notes its answers in the log and in the hash that tells schedules apart. */
export class Decisions {
  pace: Pace;
  watcher: Strategy['watcher'];
  private high = 1;
  private low = 2;

  constructor(
    public strategy: Strategy,
    private readonly log: DecisionLog,
  ) {
    this.pace = strategy.pace;
    log.clear();
  }

  /** 52 bits that stand for the order and the choices so far. Durations are left out. */
  get hash(): number {
    return (mix(this.high, this.low) >>> 12) * 2 ** 32 + (mix(this.low, 0) >>> 0);
  }

  handOver(strategy: Strategy): void {
    this.strategy = strategy;
    this.watcher = undefined;
    this.pace = strategy.pace;
  }

  pick(): Event {
    const event = this.strategy.pick();
    this.log.push(event.serial);
    return event;
  }

  fired(event: Event): void {
    this.note(event.serial);
    this.watcher?.fired(event);
  }

  latency(event: Event, maxMs: number): number {
    const latencyMs = this.pace.latency(event, maxMs);
    this.log.push(latencyMs);
    return latencyMs;
  }

  pause(idleMs: number, stallMs: number, timerMs: number): number {
    const pauseMs = this.pace.pause(idleMs, stallMs, timerMs);
    this.log.push(pauseMs);
    return pauseMs;
  }

  choose(count: number, rare: boolean): number {
    const value = this.pace.choose(count, rare);
    this.log.push(value);
    this.note(~value);
    return value;
  }

  /** Splits are rare, so only those that happen are logged. */
  split(operation: Event): boolean {
    if (!this.pace.split(operation)) return false;
    this.log.push(SPLIT);
    this.note(2 ** 31 - 1);
    return true;
  }

  private note(value: number): void {
    // Shifted to 31 bits, which V8 stores without allocating.
    this.low = mix(this.low, value) >> 1;
    this.high = (Math.imul(this.high, 0x01000193) + this.low) >> 1;
  }
}
