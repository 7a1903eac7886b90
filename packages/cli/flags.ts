import { parseArgs, type ParseArgsConfig } from 'node:util';
import type { DatabaseKind } from '../protocol/databases.ts';
import { HeddleError, messageOf } from '../protocol/error.ts';
import { type GivenOptions, resolveOptions, type SearchOptions } from '../protocol/options.ts';
import { parseDurationMs, parseInteger } from './amounts.ts';

export type FlagTypes = NonNullable<ParseArgsConfig['options']>;
export type Parsed<T extends FlagTypes> = ReturnType<typeof parseArgs<{ options: T; allowPositionals: true }>>;

export const TEXT = { type: 'string' } as const;
export const LIST = { type: 'string', multiple: true } as const;
export const SWITCH = { type: 'boolean' } as const;

/** The command line is not one that its command takes. */
export class UsageError extends HeddleError {}

/** `--no-faults` turns off a switch that the configuration has turned on. */
export function parseFlags<T extends FlagTypes>(args: string[], options: T, maxPositionals = Infinity): Parsed<T> {
  const switches = Object.keys(options).filter((flag) => options[flag]!.type === 'boolean');
  const negations = Object.fromEntries(switches.map((flag) => [`no-${flag}`, SWITCH]));
  try {
    const parsed = parseArgs({ args, options: { ...negations, ...options }, allowPositionals: true });
    const extra = parsed.positionals[maxPositionals];
    if (extra !== undefined) throw new Error(`Unexpected argument '${extra}'`);
    const values = parsed.values as Record<string, unknown>;
    for (const flag of switches) if (values[`no-${flag}`]) values[flag] = false;
    return parsed as Parsed<T>;
  } catch (error) {
    throw new UsageError(`${messageOf(error).split(/\.\s/)[0]}.`);
  }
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
  twice: ['twice'],
  slowMocks: ['slow-mocks'],
  allowExec: ['allow-exec'],
  reload: ['reload'],
  postgres: ['postgres'],
  redis: ['redis'],
  maxSteps: ['max-steps', parseInteger],
  maxLatencyMs: ['max-latency', milliseconds],
  maxSlownessMs: ['max-slowness', milliseconds],
  maxStallMs: ['max-stall', milliseconds],
  maxSpuriousWakeups: ['max-spurious-wakeups', parseInteger],
  startTime: ['start-time', (_flag, text) => text],
  timeoutMs: ['timeout', (flag, text) => parseDurationMs(flag, text, 's')],
};

/** The flags that say how tests are found, and what goes into a bundle besides what they ask for. */
export const PROJECT_FLAGS = {
  runner: TEXT,
  'runner-config': TEXT,
  assets: LIST,
  module: LIST,
  worker: LIST,
  prepare: TEXT,
};

export const DATABASE_FLAGS = { postgres: SWITCH, redis: SWITCH } satisfies Record<DatabaseKind, object>;

/** The flags that `run` and `submit` share. */
export const RUN_FLAGS = {
  ...Object.fromEntries(Object.values(SEARCH).map(([flag, read]) => [flag, read ? TEXT : SWITCH])),
  ...PROJECT_FLAGS,
  ...DATABASE_FLAGS,
  'allow-exec': LIST,
  timeout: TEXT,
  'start-time': TEXT,
  grep: TEXT,
  jobs: TEXT,
  memory: TEXT,
  junit: TEXT,
  html: TEXT,
  trace: TEXT,
  json: SWITCH,
  verbose: SWITCH,
};

export const SUBMIT_FLAGS = {
  ...RUN_FLAGS,
  project: TEXT,
  server: TEXT,
  token: TEXT,
  commit: TEXT,
  branch: TEXT,
  folder: TEXT,
  pool: TEXT,
  'no-wait': SWITCH,
  'new-only': SWITCH,
  comment: SWITCH,
};

/** Those of the commands that work on a project. The service takes its settings from variables. */
export const CONFIGURABLE_FLAGS: FlagTypes = { ...SUBMIT_FLAGS, out: TEXT, inspect: SWITCH, 'inspect-port': TEXT };

/** Throws unless the text is a value for the flag, as far as that can be told without the others. */
export function checkValue(flag: string, text: string, name: string): void {
  if (flag === 'jobs' || flag === 'memory') parseInteger(name, text);
  const [option, [, read] = []] = Object.entries(SEARCH).find(([, [each]]) => each === flag) ?? [];
  if (read) resolveOptions({ [option!]: read(name, text) }, () => name);
}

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
