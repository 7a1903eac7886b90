import { HeddleError } from '../../protocol/error.ts';
import { type Program, programsNamed, requireSignals } from '../programs/find.ts';

/** The first that tells a key's deadline, and takes the time of a stream's entry. */
const OLDEST = 7;

export function findRedis(): Program {
  requireSignals('--redis');
  for (const program of programsNamed(['redis-server', 'valkey-server'], []))
    if (program.major >= OLDEST) return program;
  throw new HeddleError(
    `--redis needs redis-server or valkey-server, ${OLDEST} or later, and none is on the PATH. ` +
      'Install one with "apt-get install redis-server", "brew install valkey" or "micromamba install -c conda-forge valkey-server".',
  );
}
