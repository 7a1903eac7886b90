// Reads the arguments of the functions of `child_process`, and rejects wrong ones with Node's codes.
import type { SpawnOptions } from 'node:child_process';
import type { Run } from '../../engine/index.ts';
import { invalidArgument, invalidValue, refuse } from '../core/errors.ts';
import { nodeError } from '../core/system-error.ts';
import { integerOf, pathOf } from '../fs/arguments.ts';
import { USER_ID } from '../fs/inodes.ts';
import { PipeHandle } from '../net/pipe-handle.ts';
import { signalNameOf } from '../process/signals.ts';

export type Options = SpawnOptions & {
  input?: string | Uint8Array;
  encoding?: string | null;
  maxBuffer?: number;
  silent?: boolean;
  execPath?: string;
  execArgv?: string[];
};

/** A program, and what it is given. */
export interface Invocation {
  /** The function that has asked for it, for refusals. */
  api: string;
  file: string;
  args: string[];
  env: Record<string, string>;
}

export interface Command extends Invocation {
  cwd: string | undefined;
  /** For each descriptor: a new pipe, nothing, or a descriptor of the caller's. */
  stdio: ('pipe' | 'ignore' | number)[];
  detached: boolean;
}

export const MAX_STREAMS = 64;

function textOf(name: string, value: unknown): string {
  if (typeof value !== 'string') throw invalidArgument(name, 'string', value);
  if (value.includes('\0')) throw invalidValue(name, JSON.stringify(value));
  return value;
}

/** Both the list and the options may be left out. */
export function listAndOptions(list: unknown, options: unknown): [string[], Options] {
  const isList = Array.isArray(list) || list === undefined || list === null;
  const given = (isList ? options : list) ?? {};
  if (typeof given !== 'object') throw invalidArgument(isList ? 'options' : 'args', 'object', given);
  const args = isList ? ((list ?? []) as unknown[]) : [];
  return [args.map((each, place) => textOf(`args[${place}]`, String(each))), { ...given }];
}

export function streamsOf({ stdio = 'pipe' }: Options): unknown[] {
  const all: unknown = typeof stdio === 'string' && (stdio as string) !== 'ipc' ? [stdio, stdio, stdio] : (stdio ?? []);
  if (!Array.isArray(all) || all.length > MAX_STREAMS) throw invalidValue('stdio', stdio);
  return Array.from({ length: Math.max(3, all.length) }, (_, fd): unknown => all[fd] ?? (fd < 3 ? 'pipe' : 'ignore'));
}

function streamOf(run: Run, api: string, given: unknown, fd: number): Command['stdio'][number] {
  if (given === 'pipe' || given === 'overlapped' || given === 'ipc') return 'pipe';
  if (given === 'ignore') return given;
  if (given === 'inherit') return fd;
  const { fd: own = given, _handle: handle } = Object(given) as { fd?: unknown; _handle?: unknown };
  if (typeof own === 'number') return own < 0 ? 'pipe' : own;
  if (handle instanceof PipeHandle) return handle.fd;
  if (handle) refuse(run, `${api} is given a socket as a standard stream`, 'Pipe the socket into the child instead.');
  throw invalidValue('stdio', typeof given === 'object' ? 'a stream without a descriptor' : given);
}

function environmentOf(options: Options): Record<string, string> {
  const [given, env] = [options.env ?? process.env, {} as Record<string, string>];
  // Node passes on inherited names too.
  for (const name in given)
    if (given[name] !== undefined) env[name] = textOf(`options.env['${name}']`, String(given[name]));
  return env;
}

export function killSignalOf({ killSignal }: Options): string {
  return signalNameOf(killSignal ?? 'SIGTERM') ?? 'SIGTERM';
}

export function commandOf(run: Run, name: string, file: unknown, args: string[], options: Options): Command {
  const api = `child_process.${name}()`;
  const { shell, cwd, uid, gid, timeout, serialization = 'json' } = options;
  if (textOf('file', file) === '') throw invalidValue('file', "''");
  integerOf('timeout', timeout ?? 0);
  killSignalOf(options);
  if ((uid ?? USER_ID) !== USER_ID || (gid ?? USER_ID) !== USER_ID)
    refuse(run, `${api} changes the user`, 'Leave out uid and gid in this test.');
  const streams = streamsOf(options);
  const env = environmentOf(options);
  if (streams.filter((each) => each === 'ipc').length > 1)
    throw nodeError('ERR_IPC_ONE_PIPE', 'Child process can have only one IPC pipe');
  if (streams.includes('ipc'))
    Object.assign(env, {
      NODE_CHANNEL_FD: `${streams.indexOf('ipc')}`,
      NODE_CHANNEL_SERIALIZATION_MODE: serialization,
    });
  return {
    api,
    file: shell ? (typeof shell === 'string' ? shell : '/bin/sh') : (file as string),
    args: shell ? ['-c', [file, ...args].join(' ')] : args,
    env,
    cwd: cwd ? pathOf(cwd) : undefined,
    stdio: streams.map((given, fd) => streamOf(run, api, given, fd)),
    detached: options.detached === true,
  };
}
