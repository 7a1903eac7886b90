// Finds out what a name stands for, and has a process run it.
import fs from 'node:fs';
import { delimiter, isAbsolute, join, posix } from 'node:path';
import type { Run } from '../../engine/index.ts';
import { refuse } from '../core/errors.ts';
import { HOME_FOLDER, PROJECT_FOLDER, TEMP_FOLDER } from '../core/folders.ts';
import { outsideRun } from '../core/patch.ts';
import { Errno, fail } from '../core/system-error.ts';
import { File } from '../fs/inodes.ts';
import { type Volume, volumeOf } from '../fs/volume.ts';
import { Parcel } from '../threads/link.ts';
import { threadSettings } from '../threads/real-threads.ts';
import { threadsOf } from '../threads/threads.ts';
import type { Invocation } from './command.ts';
import { answerAboutMachine } from './machine-programs.ts';
import { nodeProgramOf } from './node-arguments.ts';
import type { Process } from './process.ts';
import { runForReal } from './real-program.ts';
import { linesOf } from './shell-syntax.ts';
import { Shell } from './shell.ts';

/** No Node gets to its first line sooner. */
const BOOT_MS = 20;
const MAX_SHEBANG_BYTES = 256;

/** Heddle compiles TypeScript itself, so the last two are Node. */
const NODES = ['node', 'nodejs', 'tsx', 'ts-node'];
const SHELLS = ['sh', 'bash', 'dash'];

const { PATH: MACHINES_PATH } = process.env;

/** What a program needs of the table of processes. */
export interface Starter {
  fork(api: string): Process;
  christen(process: Process, name: string): void;
  reap(pid: number): void;
}

function startNode(starter: Starter, child: Process, invocation: Invocation): void {
  const { run } = child;
  if (!threadSettings.runsPrograms) {
    const remedy = threadSettings.script ? 'Make the bundle anew.' : 'Use "heddle run", which can load its code.';
    refuse(run, `${invocation.api} starts a child process`, remedy);
  }
  const program = nodeProgramOf(run, invocation, volumeOf(run).cwd);
  starter.christen(child, program.script ? posix.basename(program.script) : `node ${program.prints ? '-p' : '-e'}`);
  threadsOf(run).create({
    name: `process ${child.name}`,
    body: program.script ?? program.code ?? '',
    start: { program: new Parcel(program), child },
    parent: { online() {}, exited: (code) => child.end({ code: code & 255, signal: null }) },
    host: child,
    bootMs: BOOT_MS,
  });
}

/** The file among the run's own that a name leads to. */
function fileFor(volume: Volume, { file, env }: Invocation): [path: string, File] | undefined {
  // "npm test" puts the project's own programs first.
  const folders = env.PATH === undefined ? [] : [`${PROJECT_FOLDER}/node_modules/.bin`, ...env.PATH.split(':')];
  const paths = file.includes('/') ? [file] : folders.map((folder) => posix.join(folder, file));
  for (const path of paths) {
    try {
      const inode = volume.find(path);
      if (inode instanceof File) return [path, inode];
      if (file.includes('/')) fail('EACCES');
    } catch (error) {
      if (!(error instanceof Errno) || error.code === 'EACCES') throw error;
    }
  }
  return undefined;
}

/** False also where that cannot be known, as in a worker's sandbox. */
function isAbsent(file: string): boolean {
  const isInRun = [HOME_FOLDER, TEMP_FOLDER].some((folder) => file.startsWith(`${folder}/`));
  if (file.includes('/') && (isInRun || !isAbsolute(file))) return true;
  const paths = isAbsolute(file) ? [file] : MACHINES_PATH?.split(delimiter).map((folder) => join(folder, file));
  return MACHINES_PATH !== undefined && outsideRun(() => !paths!.some((path) => fs.existsSync(path)));
}

const isAllowed = ({ limits }: Run, file: string): boolean => limits.allowExec?.includes(posix.basename(file)) === true;

/** Throws an `Errno` if there is no such program. Call it within the process. */
export function execute(starter: Starter, child: Process, invocation: Invocation, shell?: string): void {
  const { run } = child;
  const { api, file, args } = invocation;
  const name = posix.basename(file);
  if (file === process.execPath || NODES.includes(name)) return startNode(starter, child, invocation);
  const lines = SHELLS.includes(name) && args[0] === '-c' && args.length === 2 ? linesOf(args[1]!) : undefined;
  if (lines !== undefined)
    return new Shell(starter, child, invocation, (process, next) => execute(starter, process, next, file)).start(lines);
  const [path, own] = fileFor(volumeOf(run), invocation) ?? [];
  // The project's files have lost their modes.
  if (own !== undefined && own.original === undefined && (own.permissions & 0o100) === 0) fail('EACCES');
  const [, flags] = /^#!.*\b(?:node|tsx)\b(.*)/.exec(own?.bytes.toString('utf8', 0, MAX_SHEBANG_BYTES) ?? '') ?? [];
  if (flags !== undefined)
    return startNode(starter, child, { ...invocation, args: [...(flags.match(/\S+/g) ?? []), path!, ...args] });
  if (own === undefined && !isAllowed(run, file) && answerAboutMachine(child, name, args))
    return starter.christen(child, name);
  if (own === undefined && isAbsent(file)) fail('ENOENT');
  if (!isAllowed(run, file) && !(shell !== undefined && isAllowed(run, shell)))
    refuse(
      run,
      `${api} starts the program ${name}${SHELLS.includes(name) && args[0] === '-c' ? ' for more than plain commands' : ''}`,
      `Run it for real with --allow-exec ${name}, which the service does not offer, or use a fake that calls io().`,
    );
  if (own !== undefined && own.original === undefined)
    refuse(run, `${api} starts ${name}, which exists only in this run's memory`, 'Keep the program in the project.');
  starter.christen(child, name);
  runForReal(child, { ...invocation, file: path ?? file });
}
