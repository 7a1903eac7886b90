import { EventEmitter } from 'node:events';
import type { Run } from '../../engine/index.ts';
import { noteUncaught } from './domains.ts';

/** What the test listens for on `process`. Its listeners end with its run. */
export const listenersOf = (): EventEmitter => new EventEmitter();

export function emit(run: Run, name: string, ...args: unknown[]): boolean {
  try {
    return run.existing(listenersOf)?.emit(name, ...args) ?? false;
  } catch (error) {
    if (name !== 'uncaughtException' && name !== 'unhandledRejection') throw error;
    run.end('error', error);
    return true;
  }
}

/** Node reports errors by emitting them. One that the test does not handle ends the run, not the process. */
export function report(run: Run, name: string, ...args: unknown[]): boolean {
  if (name === 'uncaughtException' || name === 'unhandledRejection') noteUncaught(run);
  if (emit(run, name, ...args)) return true;
  if (name === 'uncaughtException') run.end('error', args[0]);
  else if (name !== 'unhandledRejection') return name === 'rejectionHandled';
  else if (!emit(run, 'uncaughtException', args[0], name)) run.end('unhandled-rejection', args[0]);
  return true;
}

export function die(run: Run, how: string): never {
  const error = new Error(`The test ended its process with ${how}.`);
  run.end('crash', error);
  throw error;
}
