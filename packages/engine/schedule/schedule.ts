import type { Limits } from '../run/limits.ts';

/** The id of a run's first step, in which the test starts. */
export const START = 0;

/**
 * One way in which a schedule differs from the natural one. Events are named by what caused them,
 * never by position, so that dropping one departure leaves the others meaningful.
 */
export type Departure =
  /** The event waits until the event `value` has fired, and then goes at once. */
  | { type: 'order'; event: number; value: number }
  /** The event is ready only `value` milliseconds after it was made. */
  | { type: 'latency'; event: number; value: number }
  /** The event's step finds that `value` milliseconds have passed. */
  | { type: 'pause'; event: number; value: number }
  /** The event's task is set aside before the code that follows the event. `value` is 1. */
  | { type: 'split'; event: number; value: number }
  /** The choice numbered `ordinal` in the event's step gives `value` and not 0. */
  | { type: 'choice'; event: number; value: number; ordinal: number };

/** All that fixes a run of a given test. */
export interface Schedule {
  limits: Limits;
  dataSeed: number;
  departures: readonly Departure[];
}
