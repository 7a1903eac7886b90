import { noteUnbundledModule } from '../../diagnosis/index.ts';
import type { Run } from '../../engine/index.ts';

/** For a module that was missing when the bundle was made, and so is missing in Node too. */
export function missingModule(specifier: string): Error {
  return Object.assign(new Error(`Cannot find module '${specifier}'`), { code: 'MODULE_NOT_FOUND' });
}

/** For a module that Node may well have found. */
export function unbundledModule(run: Run | null, specifier: string): Error {
  const error = missingModule(specifier);
  error.message += `. ${noteUnbundledModule(run, specifier)}`;
  return error;
}
