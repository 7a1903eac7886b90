#!/usr/bin/env node
// The `heddle` command: it reads flags, calls the other folders and prints, with one file for each command.
// It may not know how a test is run, and no other folder may know it.
import { codeOf, HeddleError, messageOf } from '../protocol/error.ts';
import { harmless } from '../report/index.ts';
import { UsageError } from './flags.ts';
import { HELP, USAGE, usageOf } from './usage.ts';

type Command = (args: string[]) => Promise<number>;

/** Each loads only when it is used, so that `heddle run` loads nothing of the service. */
const COMMANDS: Record<string, () => Promise<{ default: Command }>> = {
  init: () => import('./commands/init.ts'),
  run: () => import('./commands/run.ts'),
  replay: () => import('./commands/replay.ts'),
  bundle: () => import('./commands/bundle.ts'),
  submit: () => import('./commands/submit.ts'),
  serve: () => import('./commands/serve.ts'),
  api: () => import('./commands/api.ts'),
  dispatcher: () => import('./commands/dispatcher.ts'),
  worker: () => import('./commands/worker.ts'),
  migrate: () => import('./commands/migrate.ts'),
  '--version': () => import('./commands/version.ts'),
};

async function main([name, ...args]: string[]): Promise<number> {
  if (name === 'help' || [name, ...args].some((word) => word === '--help' || word === '-h')) {
    const command = [name, args[0]].find((word) => word !== undefined && Object.hasOwn(HELP, word));
    process.stdout.write(command === undefined ? USAGE : usageOf(command));
    return 0;
  }
  if (name === undefined) {
    process.stderr.write(USAGE);
    return 2;
  }
  if (!Object.hasOwn(COMMANDS, name)) throw new HeddleError(`There is no command "${name}". See "heddle --help".`);
  try {
    return await (await COMMANDS[name]!()).default(args);
  } catch (error) {
    throw error instanceof UsageError ? new HeddleError(`${error.message} See "heddle ${name} --help".`) : error;
  }
}

// A reader such as `head` may leave early.
process.stdout.on('error', (error) => {
  if (codeOf(error) !== 'EPIPE') throw error;
});

try {
  process.exitCode = await main(process.argv.slice(2));
} catch (error) {
  // The system's own errors, such as a file that cannot be read, say enough without a stack.
  const expected = error instanceof HeddleError || (error instanceof Error && 'syscall' in error);
  process.stderr.write(`heddle: ${harmless(expected ? messageOf(error) : String((error as Error).stack ?? error))}\n`);
  process.exitCode = 2;
}
