import type { Site } from '../protocol/index.ts';
import type { Race } from '../sim/index.ts';
import { at, codeAt } from './stack.ts';
import type { Sources } from './sources.ts';

export function describeRace(
  { accesses, byte }: Race,
  sources: Sources,
): { message: string; site: Site | undefined; code: string | undefined } {
  const [first, second] = accesses.map(
    ({ thread, site, writes }) =>
      `the ${writes ? 'write' : 'read'}${at(sources.site(site))} in ${thread === 0 ? 'the main thread' : `worker ${thread}`}`,
  );
  const site = sources.site(accesses[1].site);
  const message = `Data race: nothing orders ${first} and ${second}.\nBoth touch byte ${byte} of a SharedArrayBuffer. Use Atomics for both, or a lock around them.`;
  return { message, site, code: codeAt(site, sources) };
}
