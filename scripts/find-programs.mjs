// Where the system's programs are, for the tests and for the script that installs them.
import { accessSync, constants, existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';

const DEBIAN_POSTGRES = '/usr/lib/postgresql';

function isExecutable(path) {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The first of these programs that is on the PATH. */
export function onPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return folders.flatMap((folder) => names.map((name) => join(folder, name))).find(isExecutable);
}

/** Debian puts these where only root's PATH looks. */
export const findDaemon = (name) => onPath(name) ?? [`/usr/sbin/${name}`].find(isExecutable);

export const findBrowser = () => onPath('chromium', 'google-chrome');

/** The folder of the system's newest Postgres server. A client alone has such a folder too. */
export function findPostgres() {
  const versions = existsSync(DEBIAN_POSTGRES) ? readdirSync(DEBIAN_POSTGRES).sort((a, b) => b - a) : [];
  return versions
    .map((version) => join(DEBIAN_POSTGRES, version, 'bin'))
    .find((bin) => isExecutable(join(bin, 'initdb')));
}
