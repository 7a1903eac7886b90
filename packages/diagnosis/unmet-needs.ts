// Some errors are the test's own only if it meant to get them. If one ends a run, it shows that the test
// needs something that is not in the run.
import type { Run } from '../engine/index.ts';
import { outlivedCollection, PROJECT_FOLDER, strangerOf, usesDomain } from '../sim/index.ts';
import { causesOf } from './thrown.ts';

/** Errors lose their identity between threads, and libraries wrap them, so this one is known by its words. */
const UNBUNDLED = /Cannot find module '.*'\. Its name is made at run time.*/;

/** The same for a module that Heddle cannot load. */
const UNLOADABLE = /^.*( is a native addon, which Heddle|\. Fix the source, then run Heddle again\.).*/m;

const unbundledOf = (): Set<string> => new Set();

/** Notes that the code asked for a module which the bundle lacks. Gives the words that its error must end with. */
export function noteUnbundledModule(run: Run | null, specifier: string): string {
  const name = specifier.replace(/^file:\/\//, '').replace(`${PROJECT_FOLDER}/`, '');
  run?.local(unbundledOf).add(name);
  return `Its name is made at run time, so Heddle has not bundled it. Add it with --module ${name}`;
}

/** Why the failure of this run says nothing about the test, if it does not. */
export function unmetNeedOf(run: Run, isNatural: boolean): string | undefined {
  const causes = causesOf(run.ending?.error);
  const messages = causes.map(({ message }) => message).join('\n');
  const [missing] = UNBUNDLED.exec(messages) ?? UNLOADABLE.exec(messages) ?? [];
  if (missing) return missing;
  if (outlivedCollection(run))
    return 'The test fails after gc() has left an object that it holds weakly. Heddle may have kept that itself, so it cannot judge this. Leave tests of leaks to their runner.';
  if (usesDomain(run))
    return 'The test fails with an error that its domain might have caught, and Heddle does not control node:domain. Catch the error where it arises.';
  const stranger = strangerOf(run);
  // Code often turns a refused connection into another error, or tries again without end.
  if (!isNatural || stranger === undefined) return undefined;
  return (
    `connect() reaches for ${typeof stranger === 'number' ? 'port ' : ''}${stranger}, where the test has started no server. ` +
    'Heddle does not control real servers, also on this machine, and sent nothing. Start one inside the test, or use a fake.'
  );
}

/** What the run lacked that a flag can add. It may be why the test fails on the natural schedule. */
export function hintFor(run: Run): string {
  const name = [...(run.existing(unbundledOf) ?? [])].at(-1);
  return name ? ` The code asked for a module that is not in the bundle; if it needs that, add --module ${name}` : '';
}
