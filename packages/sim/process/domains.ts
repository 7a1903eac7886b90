// Simulated callbacks enter no domain, so an error that a domain would catch ends the run.
import type { Run } from '../../engine/index.ts';
import { builtin, type Patches } from '../core/index.ts';

const markOf = (): { hasUncaught: boolean } => ({ hasUncaught: false });

export function noteUncaught(run: Run): void {
  const mark = run.existing(markOf);
  if (mark !== undefined) mark.hasUncaught = true;
}

/** Whether an error has gone uncaught since the run made a domain. */
export const mayHaveMissedDomain = (run: Run): boolean => run.existing(markOf)?.hasUncaught === true;

export function watchDomains(patches: Patches): void {
  const domain = builtin<{ Domain: new () => object }>('domain');
  for (const name of ['create', 'createDomain'])
    patches.simulate(domain, name, (run) => (run.local(markOf), new domain.Domain()));
}
