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

export const MAX_SECONDS = 7 * 86_400;

export type SearchOptions = Record<NumericOption, number> &
  Record<BooleanOption, boolean> & {
    strategy: StrategyName;
    /** A budget of time for all tests together. */
    seconds?: number | undefined;
  };

export type GivenOptions = { [Name in keyof SearchOptions]?: SearchOptions[Name] | undefined };

/** Checks what the user gave and fills in the rest. `nameOf` gives an option's name as they wrote it. */
export function resolveOptions(given: GivenOptions, nameOf: (option: string) => string = String): SearchOptions {
  const reject = (option: string, wanted: string): never => {
    throw new HeddleError(`${nameOf(option)} must be ${wanted}, not ${String(Reflect.get(given, option))}.`);
  };
  const known = ['strategy', 'seconds', ...BOOLEAN_OPTIONS, ...Object.keys(NUMERIC_OPTIONS)];
  const unknown = Object.keys(given).find((option) => !known.includes(option));
  if (unknown !== undefined) throw new HeddleError(`There is no option "${unknown}". Use ${known.join(', ')}.`);

  const { strategy = given.reduce ? 'dfs' : 'portfolio', seconds } = given;
  if (!STRATEGIES.includes(strategy)) reject('strategy', `one of ${STRATEGIES.join(', ')}`);
  if (seconds !== undefined && !(seconds > 0 && seconds <= MAX_SECONDS))
    reject('seconds', 'above 0 and at most 7 days');
  const options = { strategy, seconds } as SearchOptions;
  for (const option of BOOLEAN_OPTIONS) {
    options[option] = given[option] ?? false;
    if (typeof options[option] !== 'boolean') reject(option, 'true or false');
  }
  for (const option of Object.keys(NUMERIC_OPTIONS) as NumericOption[]) {
    const { min, max, fallback } = NUMERIC_OPTIONS[option];
    const endless = option === 'runs' && (seconds !== undefined || strategy === 'dfs');
    const value = given[option] === Infinity ? max : (given[option] ?? (endless ? max : fallback));
    if (!Number.isInteger(value) || value < min || value > max) reject(option, `a whole number from ${min} to ${max}`);
    options[option] = value;
  }
  if (options.reduce && (strategy !== 'dfs' || options.maxPreemptions < NUMERIC_OPTIONS.maxPreemptions.max)) {
    throw new HeddleError(
      `${nameOf('reduce')} needs the strategy dfs, with no ${nameOf('maxPreemptions')}, which could hide outcomes from it.`,
    );
  }
  return options;
}
