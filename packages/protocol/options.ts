import { DATABASE_KINDS, type DatabaseOptions } from './databases.ts';
import { HeddleError } from './error.ts';

export const STRATEGIES = ['portfolio', 'random', 'pct', 'pos', 'urw', 'surw', 'guided', 'dfs', 'round-robin'] as const;
export type StrategyName = (typeof STRATEGIES)[number];

/** Stands for "no limit" on runs. With the largest first seed, every seed is still a safe integer. */
export const UNLIMITED_RUNS = 2 ** 52;

/** The numeric options of a search. The library, the command line and the API all check against this. */
export const NUMERIC_OPTIONS = {
  runs: { min: 1, max: UNLIMITED_RUNS, fallback: 10_000 },
  seed: { min: 0, max: 2 ** 52 - 1, fallback: 0 },
  maxSteps: { min: 1, max: 10_000_000, fallback: 100_000 },
  maxLatencyMs: { min: 0, max: 86_400_000, fallback: 1000 },
  maxSlownessMs: { min: 0, max: 86_400_000, fallback: 100 },
  maxStallMs: { min: 0, max: 86_400_000, fallback: 5 },
  maxSpuriousWakeups: { min: 0, max: 1000, fallback: 1 },
  depth: { min: 1, max: 100, fallback: 3 },
  maxPreemptions: { min: 0, max: 20_000_000, fallback: 20_000_000 },
  maxSpins: { min: 0, max: 20_000_000, fallback: 32 },
  timeoutMs: { min: 100, max: 600_000, fallback: 5000 },
} as const;
export type NumericOption = keyof typeof NUMERIC_OPTIONS;

export const BOOLEAN_OPTIONS = ['keepGoing', 'faults', 'reload', 'reduce', 'races'] as const;
export type BooleanOption = (typeof BOOLEAN_OPTIONS)[number];

/** These are left out when they are off, as in what was stored before them. */
export const LATER_SWITCHES = [...DATABASE_KINDS, 'twice', 'slowMocks'] as const;

export const MAX_SECONDS = 7 * 86_400;

export type SearchOptions = Record<NumericOption, number> &
  Record<BooleanOption, boolean> &
  Omit<DatabaseOptions, 'prepare'> & {
    strategy: StrategyName;
    /** A budget of time for all tests together. */
    seconds?: number | undefined;
    /** What the clock says when a run starts, in ISO form. Campaigns of the first release have none. */
    startTime?: string | undefined;
    /** The names of the programs other than Node that a test may run for real. The service has no such option. */
    allowExec?: string[] | undefined;
    /** Whether most runs send one of the test's requests twice at once. */
    twice?: boolean | undefined;
    /** Whether what a mock resolves may arrive after any latency. */
    slowMocks?: boolean | undefined;
  };

export type GivenOptions = { [Name in keyof SearchOptions]?: SearchOptions[Name] | undefined };

const MAX_PROGRAMS = 16;
const PROGRAM_NAME = /^[^\s/,\0]{1,64}$/;

const ISO_DATE = /^\d{4}-\d\d-\d\d(T\d\d:\d\d(:\d\d(\.\d{1,3})?)?(Z|[+-]\d\d:\d\d)?)?$/;

/** Midnight UTC of that day. */
export function startOfDay(moment = new Date()): string {
  return `${moment.toISOString().slice(0, 10)}T00:00:00.000Z`;
}

/** A time without a zone is in UTC. Undefined for what is no moment from 1970 to 9999. */
function momentOf(text: unknown): string | undefined {
  const [whole, time, , , zone] = ISO_DATE.exec(text instanceof Date ? text.toJSON() : String(text)) ?? [];
  if (whole === undefined) return undefined;
  const date = new Date(time && !zone ? `${whole}Z` : whole);
  const day = whole.slice(0, 10);
  // Date takes the 30th of February for a day in March.
  const isReal = date.getTime() >= 0 && date.getUTCFullYear() <= 9999 && new Date(day).toISOString().startsWith(day);
  return isReal ? date.toISOString() : undefined;
}

/** Checks what the user gave and fills in the rest. `nameOf` gives an option's name as they wrote it. */
export function resolveOptions(given: GivenOptions, nameOf: (option: string) => string = String): SearchOptions {
  const reject = (option: string, wanted: string): never => {
    throw new HeddleError(`${nameOf(option)} must be ${wanted}, not ${String(Reflect.get(given, option))}.`);
  };
  const known = [
    'strategy',
    'seconds',
    'startTime',
    'allowExec',
    ...BOOLEAN_OPTIONS,
    ...LATER_SWITCHES,
    ...Object.keys(NUMERIC_OPTIONS),
  ];
  const unknown = Object.keys(given).find((option) => !known.includes(option));
  if (unknown !== undefined) throw new HeddleError(`There is no option "${unknown}". Use ${known.join(', ')}.`);

  const { strategy = given.reduce ? 'dfs' : 'portfolio', seconds } = given;
  if (!STRATEGIES.includes(strategy)) reject('strategy', `one of ${STRATEGIES.join(', ')}`);
  if (seconds !== undefined && !(seconds > 0 && seconds <= MAX_SECONDS))
    reject('seconds', 'above 0 and at most 7 days');
  const startTime =
    momentOf(given.startTime ?? startOfDay()) ??
    reject('startTime', 'a date from 1970 on, such as 2031-05-06 or 2031-05-06T09:30:00Z');
  const options = { strategy, seconds, startTime } as SearchOptions;
  for (const option of BOOLEAN_OPTIONS) {
    options[option] = given[option] ?? false;
    if (typeof options[option] !== 'boolean') reject(option, 'true or false');
  }
  for (const option of LATER_SWITCHES) {
    if (typeof (given[option] ?? false) !== 'boolean') reject(option, 'true or false');
    if (given[option]) options[option] = true;
  }
  if (options.twice && strategy === 'dfs')
    throw new HeddleError(
      `${nameOf('twice')} shares the runs among a test's requests, which dfs cannot. Use another strategy.`,
    );
  if (given.allowExec !== undefined) {
    const isName = (name: unknown): boolean => typeof name === 'string' && PROGRAM_NAME.test(name);
    if (!Array.isArray(given.allowExec) || given.allowExec.length > MAX_PROGRAMS || !given.allowExec.every(isName))
      reject('allowExec', `at most ${MAX_PROGRAMS} names of programs without their folders, such as git`);
    if (given.allowExec.length > 0) options.allowExec = [...new Set(given.allowExec)].sort();
  }
  for (const option of Object.keys(NUMERIC_OPTIONS) as NumericOption[]) {
    const { min, max, fallback } = NUMERIC_OPTIONS[option];
    const endless = option === 'runs' && (seconds !== undefined || strategy === 'dfs');
    const value = given[option] === Infinity ? max : (given[option] ?? (endless ? max : fallback));
    if (!Number.isInteger(value) || value < min || value > max) reject(option, `a whole number from ${min} to ${max}`);
    options[option] = value;
  }
  options.maxSlownessMs =
    given.maxSlownessMs ?? (given.maxLatencyMs === undefined ? options.maxSlownessMs : options.maxLatencyMs);
  if (options.reduce && (strategy !== 'dfs' || options.maxPreemptions < NUMERIC_OPTIONS.maxPreemptions.max)) {
    throw new HeddleError(
      `${nameOf('reduce')} needs the strategy dfs, with no ${nameOf('maxPreemptions')}, which could hide outcomes from it.`,
    );
  }
  return options;
}
