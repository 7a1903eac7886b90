import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { HeddleError } from '../../protocol/error.ts';
import { binsIn, folderOf, type Program, programAt, programsNamed, requireSignals } from '../programs/find.ts';
import { findEmbedded } from './embedded.ts';

/** The first that can be told to hand in its counts of changed rows. */
const OLDEST = 15;

/** Every Postgres server of this machine, the embedded one last. */
export function* postgresPrograms(): Generator<Program> {
  const systemFolders = [
    ...binsIn('/usr/lib/postgresql'),
    ...binsIn('/usr', /^pgsql-/),
    ...['/opt/homebrew/opt', '/usr/local/opt'].flatMap((parent) => binsIn(parent, /^postgresql/)),
  ];
  for (const program of programsNamed(['postgres'], systemFolders))
    if (program.major >= OLDEST && existsSync(join(folderOf(program), 'initdb'))) yield program;
  const folder = findEmbedded();
  const embedded = folder && programAt(join(folder, process.platform === 'win32' ? 'postgres.exe' : 'postgres'));
  if (embedded) yield embedded;
}

export function findPostgres(): Program {
  requireSignals('--postgres');
  for (const program of postgresPrograms()) return program;
  throw new HeddleError(
    `--postgres needs Postgres ${OLDEST} or later. None is installed, and the embedded one is missing for this machine. ` +
      'Install it with "apt-get install postgresql", "brew install postgresql" or "micromamba install -c conda-forge postgresql".',
  );
}
