import { parseArgs, type ParseArgsConfig } from 'node:util';
import { HeddleError, messageOf } from '../protocol/error.ts';
import { type GivenOptions, resolveOptions, type SearchOptions } from '../protocol/options.ts';

type FlagTypes = NonNullable<ParseArgsConfig['options']>;
type Parsed<T extends FlagTypes> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>;

export const TEXT = { type: 'string' } as const;
export const LIST = { type: 'string', multiple: true } as const;
export const SWITCH = { type: 'boolean' } as const;

export function parseFlags<T extends FlagTypes>(args: string[], options: T, maxPositionals = Infinity): Parsed<T> {
  try {
    const parsed = parseArgs({ args, options, allowPositionals: true });
    const extra = parsed.positionals[maxPositionals];
    if (extra !== undefined) throw new Error(`Unexpected argument '${extra}'`);
    return parsed;
  } catch (error) {
    throw new HeddleError(`${messageOf(error).split(/\.\s/)[0]}. See "heddle --help".`);
  }
}

export function parseInteger(flag: string, text: string, min = 0, max = Number.MAX_SAFE_INTEGER): number {
  const value = /^\d[\d_]*(e\d+)?$/.test(text) ? Number(text.replaceAll('_', '')) : NaN;
  if (value >= min && value <= max) return value;
  const range = max === Number.MAX_SAFE_INTEGER ? '' : ` from ${min} to ${max}`;
  throw new HeddleError(`${flag} takes a whole number${range}, not "${text}".`);
}

const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

function parseDurationMs(flag: string, text: string, bareUnit: string): number {
  const [, amount, unit = bareUnit] = /^(\d+(?:\.\d+)?)(ms|s|m|h)?$/.exec(text) ?? [];
  if (amount === undefined)
    throw new HeddleError(`${flag} takes a duration such as 500ms, 30s, 5m or 1h, not "${text}".`);
  return Math.round(Number(amount) * UNIT_MS[unit]!);
}

type Reader = (flag: string, text: string) => unknown;
const milliseconds: Reader = (flag, text) => parseDurationMs(flag, text, 'ms');

/** For each option of a search: its flag, and how to read its value if it takes one. */
const SEARCH: Record<keyof SearchOptions, [flag: string, read?: Reader]> = {
  runs: ['runs', parseInteger],
  seconds: ['time', (flag, text) => parseDurationMs(flag, text, 's') / 1000],
  seed: ['seed', parseInteger],
  strategy: ['strategy', (_flag, text) => text],
  depth: ['depth', parseInteger],
  maxPreemptions: ['max-preemptions', parseInteger],
  maxSpins: ['max-spins', parseInteger],
  keepGoing: ['keep-going'],
  reduce: ['reduce'],
  races: ['races'],
  faults: ['faults'],
  reload: ['reload'],
  maxSteps: ['max-steps', parseInteger],
  maxLatencyMs: ['max-latency', milliseconds],
  maxStallMs: ['max-stall', milliseconds],
  maxSpuriousWakeups: ['max-spurious-wakeups', parseInteger],
  startTime: ['start-time', (_flag, text) => text],
  timeoutMs: ['timeout', (flag, text) => parseDurationMs(flag, text, 's')],
};

/** The flags that say how tests are found, and what goes into a bundle besides what they ask for. */
export const PROJECT_FLAGS = { runner: TEXT, 'runner-config': TEXT, assets: LIST, module: LIST, worker: LIST };

/** The flags that `run` and `submit` share. */
export const RUN_FLAGS = {
  ...Object.fromEntries(Object.values(SEARCH).map(([flag, read]) => [flag, read ? TEXT : SWITCH])),
  ...PROJECT_FLAGS,
  timeout: TEXT,
  'start-time': TEXT,
  grep: TEXT,
  jobs: TEXT,
  memory: TEXT,
  junit: TEXT,
  html: TEXT,
  json: SWITCH,
};

export function searchOptionsOf(values: Record<string, unknown>): SearchOptions {
  const given: Record<string, unknown> = {};
  for (const [option, [flag, read]] of Object.entries(SEARCH)) {
    const value = values[flag];
    if (value !== undefined) given[option] = read ? read(`--${flag}`, value as string) : value;
  }
  return resolveOptions(given as GivenOptions, (option) => `--${SEARCH[option as keyof SearchOptions][0]}`);
}

/** With no paths and no budget, a whole suite gets two minutes. */
export function withUsualBudget<Values extends Record<string, unknown>>(values: Values, paths: string[]): Values {
  return paths.length === 0 && values.runs === undefined && values.time === undefined
    ? { ...values, time: '2m' }
    : values;
}
