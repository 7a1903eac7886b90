import { builtin } from './builtin.ts';
import { refuse } from './errors.ts';
import type { Patches } from './patch.ts';

const USE_IO = 'Replace it in this test with a fake that calls io() from "heddle".';

/** Functions that would reach outside the run, by module, with what each does. */
const REFUSED: Record<string, { does: string; functions: string[]; remedy?: string }> = {
  inspector: { does: 'opens a real socket', functions: ['open'] },
};

export const REFUSED_MODULES = Object.keys(REFUSED);

export function refuseFunctions(
  patches: Patches,
  target: object,
  prefix: string,
  functions: string[],
  does: string,
  remedy = USE_IO,
): void {
  for (const name of functions) {
    const simulated = patches.simulate(target, name, (run) => refuse(run, `${prefix}${name}() ${does}`, remedy));
    // The form that util.promisify takes would call the real function.
    const promisified = Symbol.for('nodejs.util.promisify.custom');
    if (simulated) patches.simulate(simulated, promisified, () => simulated());
  }
}

export function refuseModule(patches: Patches, name: string): void {
  const { does, functions, remedy } = REFUSED[name]!;
  refuseFunctions(patches, builtin(name), `${name}.`, functions, does, remedy);
}

export function refuseGlobals(patches: Patches): void {
  refuseFunctions(patches, process, 'process.', ['dlopen'], 'loads a native addon');
  refuseFunctions(patches, process, 'process.', ['execve'], 'replaces its process');
}
