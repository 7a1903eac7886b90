import { Console } from 'node:console';
import { Writable } from 'node:stream';
import type { Run } from '../engine/index.ts';
import { MAX_OUTPUT_LENGTH } from '../protocol/limits.ts';
import type { Patches } from './patch.ts';

const METHODS = [
  ...(['log', 'info', 'debug', 'warn', 'error', 'trace', 'dir', 'table', 'assert', 'count', 'countReset'] as const),
  ...(['group', 'groupCollapsed', 'groupEnd'] as const),
];

class Output {
  text = '';
  readonly console = new Console({
    stdout: new Writable({
      write: (chunk: Buffer, _encoding, done) => {
        this.write(chunk);
        done();
      },
    }),
    colorMode: false,
    ignoreErrors: false,
  });

  /** Keeps the end, which is closest to the failure. */
  write(chunk: string | Uint8Array): void {
    this.text = (this.text + Buffer.from(chunk).toString()).slice(-MAX_OUTPUT_LENGTH);
  }
}

const createOutput = (): Output => new Output();

/** Only a run that is being recorded keeps what it prints. */
export function print(run: Run, chunk: string | Uint8Array): void {
  if (run.observer) run.local(createOutput).write(chunk);
}

export function outputOf(run: Run): string | undefined {
  return run.existing(createOutput)?.text;
}

export function simulateOutput(patches: Patches): void {
  for (const method of METHODS) {
    patches.simulate(console, method, (run, ...args: unknown[]) => {
      if (run.observer) Reflect.apply(run.local(createOutput).console[method], undefined, args);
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
