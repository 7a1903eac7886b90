import { type DatabaseOptions, kindsIn } from '../../protocol/databases.ts';
import type { SearchOptions } from '../../protocol/index.ts';

/** What bounds a run. A replay token holds these, since a schedule means nothing without them. */
export interface Limits extends DatabaseOptions {
  /** Steps before the run is handed to a fair strategy; as many again before it is a livelock. */
  maxSteps: number;
  maxLatencyMs: number;
  maxStallMs: number;
  maxSpuriousWakeups: number;
  /** Whether simulated files and sockets may fail. */
  faults: boolean;
  /** Whether a data race ends the run. */
  races: boolean;
  /** What the clock says when the run starts. Tokens and campaigns of the first release have none. */
  startMs?: number | undefined;
  /** The programs other than Node that the test may run for real. */
  allowExec?: string[] | undefined;
  /** Whether what a mock resolves may arrive after any latency. */
  slowMocks?: boolean | undefined;
  /** Whether other runs of the search double a request. No token holds this. */
  twice?: boolean | undefined;
  /** Which of the test's requests this run sends twice, from 1. */
  doubled?: number | undefined;
  /** Which other tests and files the test needs before it. Only the loader reads it; 0 is none. */
  needs?: number | undefined;
}

/** The options of a search, for one test. */
export type TestOptions = SearchOptions & Pick<Limits, 'needs' | 'prepare'>;

export function limitsOf(options: TestOptions): Limits {
  const { maxSteps, maxLatencyMs, maxStallMs, maxSpuriousWakeups, faults, races, needs = 0 } = options;
  const startMs = options.startTime === undefined ? undefined : Date.parse(options.startTime);
  const limits: Limits = { maxSteps, maxLatencyMs, maxStallMs, maxSpuriousWakeups, faults, races, startMs, needs };
  for (const kind of kindsIn(options)) limits[kind] = true;
  if (options.prepare !== undefined) limits.prepare = options.prepare;
  if (options.allowExec !== undefined) limits.allowExec = options.allowExec;
  if (options.slowMocks) limits.slowMocks = true;
  if (options.twice) limits.twice = true;
  return limits;
}

/** Tokens of the first release replay under its rules, which allow a few orders that Node does not. */
export const hasFirstRules = ({ startMs }: Limits): boolean => startMs === undefined;

/** How far a run goes on after its test has settled, to catch late errors. */
export const DRAIN = { steps: 1000, timeMs: 60_000 } as const;

/** How many steps of unreferenced timers a run may take while it only holds an idle handle open. */
export const MAX_IDLE_STEPS = 1000;
