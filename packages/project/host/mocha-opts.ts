// Before version 6, Mocha's options are its arguments and those in `test/mocha.opts`, and it offers no way to read them.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { isFile } from '../paths.ts';

const TEXT = { type: 'string' } as const;
const LIST = { ...TEXT, multiple: true } as const;

/** Those that take a value, which must not be taken for a file, and the switches that have a letter. */
const OPTIONS = {
  compilers: LIST,
  exclude: LIST,
  file: LIST,
  require: { ...LIST, short: 'r' },
  fgrep: { ...TEXT, short: 'f' },
  grep: { ...TEXT, short: 'g' },
  reporter: { ...TEXT, short: 'R' },
  'reporter-options': { ...TEXT, short: 'O' },
  slow: { ...TEXT, short: 's' },
  timeout: { ...TEXT, short: 't' },
  ui: { ...TEXT, short: 'u' },
  globals: TEXT,
  opts: TEXT,
  retries: TEXT,
  'watch-extensions': TEXT,
  invert: { type: 'boolean', short: 'i' },
  sort: { type: 'boolean', short: 'S' },
} as const;

const parse = (args: string[]) => parseArgs({ args, options: OPTIONS, strict: false });

function wordsIn(path: string): string[] {
  const text = readFileSync(path, 'utf8').replace(/^#.*$/gm, '');
  return (text.match(/(?:\\\s|\S)+/g) ?? []).map((word) => word.replace(/\\\s/g, ' '));
}

/** Gives them under the names of later versions, and the file if there is one. */
export function readMochaOpts(args: string[], cwd: string, config: string | undefined) {
  const path = resolve(cwd, config ?? String(parse(args).values.opts ?? 'test/mocha.opts'));
  const file = isFile(path) ? path : undefined;
  const { values, positionals } = parse([...(file ? wordsIn(file) : []), ...args]);
  const compilers = (values.compilers ?? []).flatMap((each) => String(each).split(',')).map((each) => each.split(':'));
  const options: Record<string, unknown> = {
    ...values,
    _: positionals,
    retries: values.retries === undefined ? undefined : Number(values.retries),
    extension: ['js', ...compilers.map(([extension]) => extension)],
    require: [...compilers.flatMap((parts) => parts.slice(1)), ...(values.require ?? [])],
  };
  return { options, file };
}
