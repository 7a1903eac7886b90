import type { Pace } from './strategy.ts';

/** A pace at which nothing takes time and nothing rare happens. `choose` makes the test's own choices. */
export function promptPace(choose: (count: number) => number): Pace {
  return {
    reachMs: 0,
    spurious: false,
    latency: () => 0,
    pause: () => 0,
    split: () => false,
    choose: (count, rare) => (rare ? 0 : choose(count)),
  };
}
