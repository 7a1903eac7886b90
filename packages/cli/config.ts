// heddle.config.json: any flag in camel case, and the tests to skip.
import { existsSync, readFileSync, statSync } from 'node:fs';
import type { ParseError } from 'jsonc-parser';
import { decodeSource, isBundleFile } from '../project/index.ts';
import { HeddleError } from '../protocol/error.ts';
import { MAX_MESSAGE_LENGTH, MAX_NAME_LENGTH, MAX_SKIPS } from '../protocol/limits.ts';
import type { Skips } from '../protocol/selection.ts';
import { checkValue, type FlagTypes, type Parsed, parseFlags, PROJECT_FLAGS, CONFIGURABLE_FLAGS } from './flags.ts';

export const CONFIG_FILE = 'heddle.config.json';
const MAX_CONFIG_BYTES = 2 ** 20;

/** A variable says more about this machine than a file of the project does. */
const VARIABLES: Record<string, string> = { server: 'HEDDLE_SERVER', token: 'HEDDLE_TOKEN' };

const keyOf = (flag: string): string => flag.replace(/-(.)/g, (_dash, letter: string) => letter.toUpperCase());
const FLAG_OF = new Map(Object.keys(CONFIGURABLE_FLAGS).map((flag) => [keyOf(flag), flag]));

const fault = (words: string): HeddleError => new HeddleError(`${CONFIG_FILE}: ${words}`);
const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

async function readEntries(): Promise<[string, unknown][]> {
  if (!existsSync(CONFIG_FILE)) return [];
  const stats = statSync(CONFIG_FILE);
  if (!stats.isFile() || stats.size > MAX_CONFIG_BYTES) throw fault('It must be a file of at most 1 MiB.');
  const { parse, printParseErrorCode } = await import('jsonc-parser');
  const text = decodeSource(readFileSync(CONFIG_FILE));
  const errors: ParseError[] = [];
  const contents: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true }) ?? {};
  if (errors[0] !== undefined) {
    const line = text.slice(0, errors[0].offset).split(/\r\n?|\n/).length;
    const words = printParseErrorCode(errors[0].error)
      .replace(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    throw fault(`Line ${line} is not JSON (${words}). Correct it; comments and trailing commas are fine.`);
  }
  if (!isObject(contents)) throw fault('It must hold one object, such as { "runs": 500 }.');
  return Object.entries(contents);
}

function skipsOf(value: unknown): Skips {
  const isText = (text: unknown, maxLength: number): boolean =>
    typeof text === 'string' && text.trim() !== '' && text.length <= maxLength;
  const entries = isObject(value) ? Object.entries(value) : undefined;
  if (!entries?.every(([name, reason]) => isText(name, MAX_NAME_LENGTH) && isText(reason, MAX_MESSAGE_LENGTH)))
    throw fault('"skip" takes names, each with a reason, such as { "sends mail": "needs a real server" }.');
  if (entries.length > MAX_SKIPS) throw fault(`"skip" takes at most ${MAX_SKIPS} names. Name whole files or suites.`);
  return value as Skips;
}

/** As the command line would give it. */
function valueOf(key: string, flag: string, value: unknown): boolean | string | string[] {
  const { type, multiple } = CONFIGURABLE_FLAGS[flag]!;
  if (type === 'boolean') {
    if (typeof value === 'boolean') return value;
    throw fault(`"${key}" takes true or false, not ${JSON.stringify(value)}.`);
  }
  const values: unknown[] = multiple && Array.isArray(value) ? value : [value];
  if (values.some((each) => typeof each !== 'string' && typeof each !== 'number'))
    throw fault(`"${key}" takes ${multiple ? 'a list of texts' : 'a text or a number'}, not ${JSON.stringify(value)}.`);
  if (multiple) return values.map(String);
  checkValue(flag, String(value), `${CONFIG_FILE}: "${key}"`);
  return String(value);
}

async function readConfig(): Promise<{ values: Record<string, unknown>; skips: Skips }> {
  const values: Record<string, unknown> = {};
  let skips: Skips = {};
  for (const [key, value] of await readEntries()) {
    const flag = FLAG_OF.get(key);
    if (key === 'skip') skips = skipsOf(value);
    else if (flag !== undefined) values[flag] = valueOf(key, flag, value);
    else if (key !== '$schema') {
      const { nearest } = await import('./nearest.ts');
      throw fault(`There is no key "${key}". Did you mean "${nearest(key, [...FLAG_OF.keys(), 'skip'])}"?`);
    }
  }
  return { values, skips };
}

/** Reads a command's flags, and takes those that are not given from the file in the current folder. */
export async function parseWithConfig<T extends FlagTypes>(
  args: string[],
  flags: T,
  maxPositionals?: number,
): Promise<Parsed<T> & { skips: Skips }> {
  const parsed = parseFlags(args, flags, maxPositionals);
  const { values, skips } = await readConfig();
  const address = parsed.positionals.find((path) => /^https?:\/\//.test(path));
  const hasBundle = address !== undefined || parsed.positionals.some(isBundleFile);
  // The file's token is for the file's server.
  if (address !== undefined && !address.startsWith(`${String(values.server).replace(/\/+$/, '')}/`))
    delete values.token;
  const applies = (flag: string): boolean =>
    flag in flags && !(hasBundle && flag in PROJECT_FLAGS) && !(flag in VARIABLES && process.env[VARIABLES[flag]!]);
  const configured = Object.fromEntries(Object.entries(values).filter(([flag]) => applies(flag)));
  return { ...parsed, values: { ...configured, ...parsed.values }, skips };
}
