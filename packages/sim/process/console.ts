import { Console } from 'node:console';
import { Writable } from 'node:stream';
import type { Run } from '../../engine/index.ts';
import type { Patches } from '../core/patch.ts';
import { print } from '../core/transcript.ts';
import { isInChild } from './streams.ts';

const METHODS = [
  'log',
  'info',
  'debug',
  'warn',
  'error',
  'trace',
  'dir',
  'table',
  'assert',
  'count',
  'countReset',
  'group',
  'groupCollapsed',
  'groupEnd',
] as const;

function consoleOf(run: Run): Console {
  if (isInChild(run)) return new Console({ stdout: process.stdout, stderr: process.stderr, colorMode: false });
  const stdout = new Writable({ write: (chunk: Buffer, _encoding, done) => (print(run, chunk), done()) });
  return new Console({ stdout, colorMode: false, ignoreErrors: false });
}

export function simulateConsole(patches: Patches): void {
  for (const method of METHODS) {
    patches.simulate(console, method, (run, ...args: unknown[]) => {
      if (run.observer || isInChild(run)) Reflect.apply(run.local(consoleOf)[method], undefined, args);
    });
  }
  for (const method of ['time', 'timeLog', 'timeEnd']) patches.simulate(console, method, () => {});
  for (const stream of [process.stdout, process.stderr]) {
    patches.simulate(stream, 'write', (run, chunk: string | Uint8Array, ...rest: unknown[]) => {
      print(run, chunk);
      const done = rest.at(-1);
      if (typeof done === 'function') process.nextTick(done);
      return true;
    });
  }
}
