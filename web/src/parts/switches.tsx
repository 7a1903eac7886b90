import type { SearchOptions } from '../../../packages/protocol/index.ts';

/** The flags that make a search try what its tests do not. */
export function Switches({ options }: { options: Pick<SearchOptions, 'faults' | 'twice' | 'slowMocks'> }) {
  const flags = [options.faults && '--faults', options.twice && '--twice', options.slowMocks && '--slow-mocks'].filter(
    Boolean,
  );
  return (
    flags.length > 0 && (
      <>
        , with <code>{flags.join(' ')}</code>
      </>
    )
  );
}
