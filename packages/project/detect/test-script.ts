// Follows a script of package.json to the runners that it starts.
import { existsSync, readFileSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseEnv } from 'node:util';
import { HeddleError } from '../../protocol/error.ts';
import type { RunnerName } from '../../protocol/plan.ts';
import { decodeSource } from '../../protocol/source-encoding.ts';
import { type Manifest, manifestIn } from '../manifest.ts';
import { type Command, plainCommand } from './command.ts';
import { readNodeFlags, wordsOf } from './node-flags.ts';
import { commandsOf, expand, type Word } from './shell.ts';
import { membersOf } from './workspaces.ts';

const MAX_DEPTH = 16;

const RUNNER_PROGRAMS: Record<string, RunnerName> = {
  jest: 'jest',
  vitest: 'vitest',
  mocha: 'mocha',
  _mocha: 'mocha',
  'ts-mocha': 'mocha',
  ava: 'ava',
  tape: 'tape',
  tap: 'tap',
};
const NODE = /^(node|tsx|ts-node(-esm)?|babel-node|borp)$/;
const MANAGER = /^(npm|pnpm|yarn|bun)$/;
/** They take flags of their own, and then a command. */
const WRAPPER = /^(cross-env|env|npx|pnpx|bunx|exec|c8|nyc|istanbul|dotenv|dotenvx|env-cmd|time|timeout)$/;
const MANAGER_FLAG_WITH_VALUE = /^(-[wFC]|--(workspace|filter|prefix|dir|cwd|scope|loglevel))$/;

type Context = Omit<Command, 'runner' | 'args'> & { depth: number };

const programOf = (word: string): string => basename(word).replace(/\.(c?js|mjs|cmd)$/, '');
const isProgram = (word: string): boolean =>
  Object.hasOwn(RUNNER_PROGRAMS, programOf(word)) || [NODE, MANAGER, WRAPPER].some((pattern) => pattern.test(word));

/** As with Node's `--env-file`, what is set already stays. */
export function readEnvFile(
  context: Pick<Command, 'cwd' | 'env' | 'origins'>,
  file: string,
  isOptional: boolean,
): void {
  const path = resolve(context.cwd, file);
  if (!existsSync(path)) {
    if (isOptional) return;
    throw new HeddleError(`The test script reads its variables from ${path}, which is missing. Create the file.`);
  }
  for (const [name, value] of Object.entries(parseEnv(decodeSource(readFileSync(path))))) {
    if (name in context.env ? !context.origins[name] : name in process.env) continue;
    context.env[name] = value as string;
    context.origins[name] = path;
  }
}

/** Takes the assignments off the front of a command, and expands the rest. */
function withVariables(given: Word[], context: Context): string[] {
  const words: string[] = [];
  for (const word of given) {
    let isPrivate = false;
    const texts = expand(word, context.cwd, (name) => {
      if (name === 'PWD' || name === 'INIT_CWD') return context.cwd;
      isPrivate ||= name in context.env ? name in context.origins : process.env[name] !== undefined;
      return context.env[name] ?? process.env[name];
    });
    const [, name, value] = /^([A-Za-z_]\w*)=(.*)$/s.exec(texts[0] ?? '') ?? [];
    if (name === undefined || words.some((each) => isProgram(each) && !WRAPPER.test(each))) words.push(...texts);
    else {
      context.env[name] = value!;
      if (isPrivate) context.origins[name] = null;
      else delete context.origins[name];
    }
  }
  return words;
}

function commandOf(runner: RunnerName, args: string[], { cwd, env, origins, node }: Context): Command {
  const { NODE_OPTIONS = '', ...others } = env;
  const command = { runner, args, cwd, env: others, origins, node };
  const { preloads } = node;
  node.preloads = [];
  readNodeFlags(wordsOf(NODE_OPTIONS), node);
  node.preloads.push(...preloads);
  for (const { path, isOptional } of node.envFiles) readEnvFile(command, path, isOptional);
  return command;
}

function followNode(program: string, args: string[], context: Context): Command[] {
  const { node } = context;
  if (program === 'babel-node') node.preloads.push({ specifier: '@babel/register', flag: 'require' });
  if (program === 'ts-node') node.preloads.push({ specifier: 'ts-node/register', flag: 'require' });
  const project = args.findIndex((word) => /^(-P|--project)$/.test(word));
  if (program === 'ts-node' && project >= 0) context.env.TS_NODE_PROJECT = args[project + 1] ?? '';
  if (program === 'tsx') node.preloads.push({ specifier: 'tsx', flag: 'import' });
  node.isTest ||= program === 'borp';
  if (args[0] === '--run') return followScript(manifestIn(context.cwd), args[1] ?? '', args.slice(3), context);
  if (args.some((word) => /^(-[ep]|--eval|--print)$/.test(word))) return [];
  const rest = readNodeFlags(args, node);
  if (node.isTest) return [commandOf('node', rest, context)];
  if (rest[0]?.includes('node_modules')) return follow(rest, context);
  return rest[0] === undefined ? [] : [commandOf('node', [rest[0]], context)];
}

function followWrapper(program: string, args: string[], context: Context): Command[] {
  const start = args.findIndex(isProgram);
  if (start < 0) return [];
  const own = args.slice(0, start);
  const valuesOf = (flag: RegExp): string[] =>
    own.flatMap((word, place) => (flag.test(own[place - 1] ?? '') ? [word] : []));
  if (/dotenv|env-cmd/.test(program)) {
    const files = valuesOf(/^(-[ef]|--(env-)?file)$/);
    for (const file of files.length > 0 ? files.reverse() : ['.env']) readEnvFile(context, file, true);
  }
  if (program === 'nyc') {
    const rc = ['.nycrc', '.nycrc.json'].map((name) => join(context.cwd, name)).find(existsSync);
    const config = (rc ? JSON.parse(decodeSource(readFileSync(rc))) : manifestIn(context.cwd)?.contents.nyc) as
      { require?: string[] } | undefined;
    for (const specifier of [config?.require ?? [], valuesOf(/^(-i|--require)$/)].flat())
      context.node.preloads.push({ specifier, flag: 'require' });
  }
  return follow(
    args.slice(start).filter((word, place) => program !== 'istanbul' || place !== 1 || word !== '--'),
    context,
  );
}

/** For npm, pnpm and Yarn, and for tools that run a script in each package of a workspace. */
function followManager(program: string, args: string[], context: Context): Command[] {
  const filters: string[] = [];
  const words: string[] = [];
  let isRecursive = !MANAGER.test(program);
  const passed = args.includes('--') ? args.slice(args.indexOf('--') + 1) : [];
  const own = args.slice(0, args.includes('--') ? args.indexOf('--') : undefined);
  for (let word; (word = own.shift()) !== undefined;) {
    const [flag, value] = word.split('=');
    if (words.length > 0 && /^(pnpm|yarn|bun)$/.test(program) && !/^(-r|--recursive|--filter)$/.test(flag!))
      passed.push(word, ...own.splice(0));
    else if (/^(-C|--prefix|--dir|--cwd)$/.test(flag!)) context.cwd = resolve(context.cwd, value ?? own.shift() ?? '');
    else if (MANAGER_FLAG_WITH_VALUE.test(flag!) || word === 'workspace')
      (flag === '--loglevel' ? [] : filters).push(value ?? own.shift() ?? '');
    else if (/^(-r|-ws|--recursive|--workspaces|workspaces|recursive)$/.test(word)) isRecursive = true;
    else if (/^--targets?$/.test(flag!) && value) words.push(value);
    else if (!word.startsWith('-') && !/^(run|run-script|run-many|affected|foreach|exec|dlx)$/.test(word))
      words.push(word);
  }
  const [name = ''] = words;
  const manifest = manifestIn(context.cwd);
  if (manifest && (isRecursive || filters.length > 0))
    return membersOf(manifest, filters).flatMap((member) => followScript(member, name, passed, context));
  if (manifest?.contents.scripts?.[name === 't' ? 'test' : name] === undefined)
    return follow([...words, ...passed], context);
  return followScript(manifest, name === 't' ? 'test' : name, [...words.slice(1), ...passed], context);
}

/** For tools that run several scripts, which they name by patterns. */
function followEach(program: string, args: string[], context: Context): Command[] {
  const manifest = manifestIn(context.cwd);
  return args.flatMap((word) => {
    if (program === 'concurrently' && !/^(npm|pnpm|yarn):/.test(word)) return followText(word, [], context);
    const [name = '', ...passed] = word
      .replace(/^(npm|pnpm|yarn):/, '')
      .split(' ')
      .filter((each) => each !== '--');
    const pattern = new RegExp(
      `^${name.replace(/[^\w*]/g, '\\$&').replace(/\*\*|\*/g, (stars) => (stars === '*' ? '[^:]*' : '.*'))}$`,
    );
    return Object.keys(manifest?.contents.scripts ?? {})
      .filter((each) => pattern.test(each))
      .flatMap((each) => followScript(manifest, each, passed, context));
  });
}

function follow([first = '', ...args]: string[], context: Context): Command[] {
  const program = first.includes('/ava/') ? 'ava' : programOf(first);
  if (program === 'ts-mocha')
    context.node.preloads.push({ specifier: 'ts-node/register/transpile-only', flag: 'require' });
  if (Object.hasOwn(RUNNER_PROGRAMS, program)) return [commandOf(RUNNER_PROGRAMS[program]!, args, context)];
  if (NODE.test(program)) return followNode(program, args, context);
  if (WRAPPER.test(program)) return followWrapper(program, args, context);
  if (MANAGER.test(program) || /^(turbo|lerna|nx)$/.test(program)) return followManager(program, args, context);
  if (/^(run-[sp]|npm-run-all2?|concurrently)$/.test(program)) return followEach(program, args, context);
  if (program === 'cross-env-shell') return followText(args.join(' '), [], context);
  return /^(ba)?sh$/.test(program) && args[0] === '-c' ? followText(args[1] ?? '', [], context) : [];
}

function followText(script: string, passed: string[], outer: Context): Command[] {
  if (outer.depth > MAX_DEPTH)
    throw new HeddleError(`The scripts of the package.json in ${outer.cwd} call each other without end. Correct them.`);
  const shell = { ...structuredClone(outer), depth: outer.depth + 1 };
  return commandsOf(script, shell.cwd).flatMap((given, place, all) => {
    const context = given[0] === 'export' ? shell : structuredClone(shell);
    const words = withVariables(given, context);
    if (words[0] === 'cd') shell.cwd = resolve(shell.cwd, words[1] ?? '');
    return follow(place === all.length - 1 ? [...words, ...passed] : words, context);
  });
}

function followScript(manifest: Manifest | undefined, name: string, passed: string[], outer: Context): Command[] {
  const script = manifest?.contents.scripts?.[name];
  if (typeof script !== 'string') return [];
  // Every package manager sets these for a script.
  const { name: npm_package_name = '', version: npm_package_version = '' } = manifest!.contents;
  const own = Object.entries({ npm_package_name, npm_package_version }).filter(
    ([, value]) => value && typeof value === 'string',
  );
  return followText(script, passed, {
    ...outer,
    cwd: manifest!.folder,
    env: { ...outer.env, ...Object.fromEntries(own) },
  });
}

/** The runners that a script starts. A plain `node file.js` counts only where nothing else does. */
export function commandsOfScript(manifest: Manifest, name: string): Command[] {
  const { cwd, env, origins, node } = plainCommand('node', manifest.folder);
  const all = followScript(manifest, name, [], { cwd, env, origins, node, depth: 0 });
  const runners = all.filter((command) => command.runner !== 'node' || command.node.isTest);
  const tests = all.filter((command) => runners.includes(command) || /(^|[^a-z])(test|spec)/i.test(command.args[0]!));
  // One before another program only prepares for that.
  const last = all.filter(({ args }) =>
    String(manifest.contents.scripts?.[name]).split('&&').at(-1)!.includes(args[0]!),
  );
  return runners.length > 0 ? runners : tests.length > 0 ? tests : last;
}
