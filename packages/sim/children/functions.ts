// Puts the simulated functions into Node's own `child_process`.
import { promisify } from 'node:util';
import type { Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import type { AnyFunction, Patches } from '../core/patch.ts';
import { refuseFunctions } from '../core/refusals.ts';
import { pathOf } from '../fs/arguments.ts';
import { ChildProcess, fork } from './child-process.ts';
import { listAndOptions, type Options } from './command.ts';
import { execFile, execFileSync, promised, spawnSync } from './exec.ts';

function inShell(given: unknown): [string[], Options] {
  const [, options] = listAndOptions(undefined, given);
  return [[], { ...options, shell: typeof options.shell === 'string' ? options.shell : true }];
}

/** The callback stands in the place of the first argument that is left out. */
function gathering(name: 'exec' | 'execFile') {
  return (run: Run, file: unknown, ...rest: unknown[]): ChildProcess => {
    const callback = rest.find((each) => typeof each === 'function') as AnyFunction | undefined;
    const [first, second] = rest.map((each) => (each === callback ? undefined : each));
    return execFile(run, name, file, ...(name === 'exec' ? inShell(first) : listAndOptions(first, second)), callback);
  };
}

export function simulateChildProcesses(patches: Patches): void {
  const real = builtin<typeof import('node:child_process')>('child_process');
  Object.setPrototypeOf(ChildProcess.prototype, real.ChildProcess.prototype);
  patches.simulateAll(real, {
    spawn: (run, file, list, options) => new ChildProcess(run, 'spawn', file, ...listAndOptions(list, options)),
    fork: (run, script, list, options) => fork(run, pathOf(script), ...listAndOptions(list, options)),
    spawnSync: (run, file, list, options) => spawnSync(run, 'spawnSync', file, ...listAndOptions(list, options)),
    execFileSync: (run, file, list, options) =>
      execFileSync(run, 'execFileSync', file, ...listAndOptions(list, options)),
    execSync: (run, script, options) => execFileSync(run, 'execSync', script, ...inShell(options)),
  });
  for (const name of ['exec', 'execFile'] as const) {
    const start = gathering(name);
    patches.simulate(patches.simulate(real, name, start)!, promisify.custom, (run, file, ...rest: unknown[]) =>
      promised((callback) => start(run, file, ...rest, callback)),
    );
  }
  const remedy = 'Call spawn() of the module instead.';
  refuseFunctions(patches, real.ChildProcess.prototype, 'ChildProcess.', ['spawn'], 'starts a real process', remedy);
}
