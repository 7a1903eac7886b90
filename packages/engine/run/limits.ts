import type { SearchOptions } from '../../protocol/index.ts';

/** What bounds a run. A replay token holds these, since a schedule means nothing without them. */
export interface Limits {
  /** Steps before the run is handed to a fair strategy; as many again before it is a livelock. */
  maxSteps: number;
  maxLatencyMs: number;
  maxStallMs: number;
  maxSpuriousWakeups: number;
  /** Whether simulated files and sockets may fail. */
  faults: boolean;
  /** Whether a data race ends the run. */
  races: boolean;
}

export function limitsOf(options: SearchOptions): Limits {
  const { maxSteps, maxLatencyMs, maxStallMs, maxSpuriousWakeups, faults, races } = options;
  return { maxSteps, maxLatencyMs, maxStallMs, maxSpuriousWakeups, faults, races };
}

/** How far a run goes on after its test has settled, to catch late errors. */
export const DRAIN = { steps: 1000, timeMs: 60_000 } as const;

/** How many steps of unreferenced timers a run may take while it only holds an idle handle open. */
export const MAX_IDLE_STEPS = 1000;
