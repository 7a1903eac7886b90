import { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { current, Kind, type Run } from '../../engine/index.ts';
import { inThisContext } from '../core/async-context.ts';
import { afterRun } from '../core/cleanup.ts';
import { refuse } from '../core/errors.ts';
import { outside } from '../core/outside.ts';
import { print } from '../core/transcript.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';
import { threadOf } from '../core/cross-thread-state.ts';

const LISTENER_METHODS = [
  'on',
  'once',
  'off',
  'addListener',
  'prependListener',
  'prependOnceListener',
  'removeListener',
  'removeAllListeners',
  'listeners',
  'rawListeners',
  'listenerCount',
  'eventNames',
  'setMaxListeners',
  'getMaxListeners',
];

/** What the test listens for on `process`. Its listeners end with its run. */
const listenersOf = (): EventEmitter => new EventEmitter();

function emit(run: Run, name: string, ...args: unknown[]): boolean {
  try {
    return run.existing(listenersOf)?.emit(name, ...args) ?? false;
  } catch (error) {
    if (name !== 'uncaughtException' && name !== 'unhandledRejection') throw error;
    run.end('error', error);
    return true;
  }
}

/** Node reports errors by emitting them. One that the test does not handle ends the run, not the process. */
function report(run: Run, name: string, ...args: unknown[]): boolean {
  if (emit(run, name, ...args)) return true;
  if (name === 'uncaughtException') run.end('error', args[0]);
  else if (name !== 'unhandledRejection') return name === 'rejectionHandled';
  else if (!emit(run, 'uncaughtException', args[0], name)) run.end('unhandled-rejection', args[0]);
  return true;
}

function die(run: Run, how: string): never {
  const error = new Error(`The test ended its process with ${how}.`);
  run.end('crash', error);
  throw error;
}

function kill(run: Run, pid: number, signal: string | number = 'SIGTERM'): boolean {
  if (pid !== process.pid) {
    refuse(run, 'process.kill() signals another process', 'Replace the call with a fake in this test.');
  }
  if (signal === 0) return true;
  const deliver = inThisContext(() => emit(run, String(signal), signal) || die(run, `the signal ${signal}`));
  if (signal === 'SIGKILL') die(run, 'the signal SIGKILL');
  run.addCall(Kind.Io, 'signal', deliver, null).detail = signal;
  return true;
}

const realVariables = process.env;
const { TZ: USUAL_ZONE = 'UTC' } = realVariables;

/** How the test's command would have started its process. */
const launch = {
  variables: {} as Record<string, string>,
  zone: USUAL_ZONE,
  watched: undefined as string[] | undefined,
};

/** Holds from the next use of `process.env` in a run, and for all later runs. */
export function launchWith(variables: Record<string, string>, script: string, watched?: string[]): void {
  if (process.argv[1] !== script || process.argv.length > 2) process.argv.splice(1, Infinity, script);
  if (launch.variables === variables) return;
  launch.variables = variables;
  launch.watched = watched;
  const zone = variables.TZ ?? USUAL_ZONE;
  if (zone !== launch.zone) realVariables.TZ = launch.zone = zone;
}

const missesOf = (): Set<string> => new Set();

/** Those of the watched variables that a run has looked for in vain. */
export const missedVariables = (run: Run): string[] => [...run.local(missesOf)];

/** Node reads its zone from the real variable alone. */
function changeZone(run: Run, zone: string): void {
  realVariables.TZ = zone;
  afterRun(run, () => (realVariables.TZ = launch.zone));
}

const exitOf = (): { mayExit: boolean } => ({ mayExit: false });

/** For a script, which may end itself with status 0. */
export function allowExit(run: Run): void {
  run.local(exitOf).mayExit = true;
}

function simulateEnvironment(patches: Patches): void {
  let real = process.env;
  const initial = { ...real };
  const set = (target: object, key: PropertyKey, value: unknown): boolean => {
    if (key === 'TZ' && current.run) changeZone(current.run, String(value));
    return Reflect.set(target, key, String(value));
  };
  const get = (target: NodeJS.ProcessEnv, key: string): unknown => {
    if (!(key in target) && launch.watched?.includes(key)) current.run?.local(missesOf).add(key);
    return target[key];
  };
  const environmentOf = (run: Run): { variables: NodeJS.ProcessEnv } => {
    const variables = { ...initial, ...launch.variables };
    outside.servers?.announce(run, variables);
    return { variables: new Proxy<NodeJS.ProcessEnv>(variables, launch.watched ? { get, set } : { set }) };
  };
  patches.define(process, 'env', {
    get: () => current.run?.local(environmentOf).variables ?? real,
    set(variables: NodeJS.ProcessEnv) {
      if (current.run) current.run.local(environmentOf).variables = variables;
      else real = variables;
    },
  });
}

/** A pipe to which nobody writes. The real one brings the supervisor's requests. */
function simulateInput(patches: Patches): void {
  const { get } = Object.getOwnPropertyDescriptor(process, 'stdin')!;
  const inputOf = (): Readable => Object.assign(new Readable({ read() {} }), { fd: 0, ref() {}, unref() {} });
  patches.define(process, 'stdin', { get: (): unknown => current.run?.local(inputOf) ?? get?.call(process) });
}

export function simulateProcess(patches: Patches): void {
  for (const method of LISTENER_METHODS) {
    patches.simulate(process, method, (run, ...args: unknown[]) => {
      const listeners = run.local(listenersOf);
      const result: unknown = (Reflect.get(listeners, method) as AnyFunction).apply(listeners, args);
      return result === listeners ? process : result;
    });
  }
  patches.simulateAll(process, {
    emit: report,
    kill,
    abort: (run) => die(run, 'process.abort()'),
    exit(run, code: number | string = process.exitCode ?? 0) {
      emit(run, 'exit', Number(code));
      threadOf(run)?.exit(Number(code));
      if (run.existing(exitOf)?.mayExit && Number(code) === 0) run.finish();
      die(run, `process.exit(${code})`);
    },
    emitWarning(run, warning: string | Error, given?: string | { type?: string }, code?: unknown) {
      const { type: name = 'Warning', ...more } =
        typeof given === 'object'
          ? given
          : { ...(typeof given === 'string' && { type: given }), ...(typeof code === 'string' && { code }) };
      const error = typeof warning === 'string' ? Object.assign(new Error(warning), { name }, more) : warning;
      print(run, `${error.name}: ${error.message}\n`);
      process.nextTick(() => emit(run, 'warning', error));
    },
  });
  simulateEnvironment(patches);
  simulateInput(patches);
}
