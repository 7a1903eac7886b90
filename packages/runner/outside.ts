// Some errors are the test's own only if it meant to get them. If one ends a run, it shows that the test
// needs something that is not in the run.
import type { Run } from '../engine/index.ts';
import { PROJECT_FOLDER, strangerOf } from '../sim/index.ts';

const MAX_CAUSES = 5;

function causesOf(thrown: unknown): NodeJS.ErrnoException[] {
  const causes = [];
  for (let error = thrown; error instanceof Error && causes.length < MAX_CAUSES; error = error.cause)
    causes.push(error);
  return causes;
}

const unbundled = new WeakSet<Error>();

export function missingModule(specifier: string): Error {
  const message =
    `Cannot find module '${specifier}'. Heddle bundles what a test imports, and this module was missing or ` +
    'its name is only known at run time. Install it, and import it by a literal name or add it with --worker.';
  return Object.assign(new Error(message), { code: 'MODULE_NOT_FOUND' });
}

export function markUnbundled(error: Error): Error {
  unbundled.add(error);
  return error;
}

/** Why the failure of this run says nothing about the test, if it does not. */
export function outsideNeedOf(run: Run, isNatural: boolean): string | undefined {
  const causes = causesOf(run.ending?.error);
  const missing = causes.find((error) => unbundled.has(error));
  if (missing) return missing.message;
  const stranger = strangerOf(run);
  if (
    !isNatural ||
    stranger === undefined ||
    !causes.some(({ message }) => /ECONNREFUSED|connect ENOENT/.test(message))
  )
    return undefined;
  return (
    `connect() reaches for ${typeof stranger === 'number' ? 'port ' : ''}${stranger}, where the test has started no server. ` +
    'Heddle does not control real servers, also on this machine, and sent nothing. Start one inside the test, or use a fake.'
  );
}

export function hintFor(thrown: unknown): string {
  const lacksFile = causesOf(thrown).some(
    ({ code, path }) =>
      code === 'ENOENT' && path !== undefined && (!path.startsWith('/') || path.startsWith(PROJECT_FOLDER)),
  );
  return lacksFile ? ' If the missing file is a fixture, add it with --assets.' : '';
}
