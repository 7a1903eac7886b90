import { Console } from 'node:console';
import { Writable } from 'node:stream';
import type { Run } from '../../engine/index.ts';
import { MAX_OUTPUT_LENGTH } from '../../protocol/limits.ts';
import type { Patches } from '../core/patch.ts';
import { sharedState } from '../core/cross-thread-state.ts';

const METHODS = [
  ...(['log', 'info', 'debug', 'warn', 'error', 'trace', 'dir', 'table', 'assert', 'count', 'countReset'] as const),
  ...(['group', 'groupCollapsed', 'groupEnd'] as const),
];

/** What a run has printed, in all its threads. */
export class Transcript {
  text = '';

  /** Keeps the end, which is closest to the failure. */
  write(text: string): void {
    this.text = (this.text + text).slice(-MAX_OUTPUT_LENGTH);
  }
}

const transcriptOf = sharedState('transcript', () => new Transcript());

/** Only a run that is being recorded keeps what it prints. */
export function print(run: Run, chunk: string | Uint8Array): void {
  if (run.observer) transcriptOf(run).write(Buffer.from(chunk).toString());
}

export function outputOf(run: Run): string | undefined {
  return transcriptOf.existing(run)?.text;
}

function consoleOf(run: Run): Console {
  const stdout = new Writable({ write: (chunk: Buffer, _encoding, done) => (print(run, chunk), done()) });
  return new Console({ stdout, colorMode: false, ignoreErrors: false });
}

export function simulateConsole(patches: Patches): void {
  for (const method of METHODS) {
    patches.simulate(console, method, (run, ...args: unknown[]) => {
      if (run.observer) Reflect.apply(run.local(consoleOf)[method], undefined, args);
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
