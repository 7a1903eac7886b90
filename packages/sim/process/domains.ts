// Simulated callbacks enter no domain, so an error that a domain would catch ends the run.
import type { Run } from '../../engine/index.ts';
import { builtin, type Patches } from '../core/index.ts';

const markOf = (): object => ({});

export const usesDomain = (run: Run): boolean => run.existing(markOf) !== undefined;

export function watchDomains(patches: Patches): void {
  const domain = builtin<{ Domain: new () => object }>('domain');
  for (const name of ['create', 'createDomain'])
    patches.simulate(domain, name, (run) => (run.local(markOf), new domain.Domain()));
}
