// Installs the programs that the tests start, from the system's own packages, where any is missing.
import { spawnSync } from 'node:child_process';
import { findBrowser, findDaemon, findPostgres, onPath } from './find-programs.mjs';

/** How long apt waits for another installer, such as one that runs when the machine starts. */
const LOCK_SECONDS = 300;

/** By Debian's name for the package. The tests hold the system's Postgres against the embedded one. */
const PROGRAMS = [
  { name: 'redis-server', find: () => onPath('redis-server') },
  { name: 'chromium', find: findBrowser },
  { name: 'bubblewrap', find: () => onPath('bwrap') },
  { name: 'git', find: () => onPath('git') },
  { name: 'openssl', find: () => onPath('openssl') },
  { name: 'docker-compose', find: () => onPath('docker-compose') },
  { name: 'kubernetes-client', find: () => onPath('kubectl') },
  { name: 'pgbouncer', find: () => findDaemon('pgbouncer') },
  { name: 'nginx-light', find: () => findDaemon('nginx') },
  { name: 'patchelf', find: () => onPath('patchelf') },
  { name: 'postgresql', find: findPostgres },
];

const missing = () => PROGRAMS.filter(({ find }) => find() === undefined);
const namesOf = (programs) => programs.map(({ name }) => name);

/** Gives why it could not, if it could not. */
function install(names) {
  if (!onPath('apt-get')) return 'this machine has no apt-get';
  const asRoot = process.getuid() === 0 ? [] : ['sudo'];
  if (asRoot.length > 0 && !onPath('sudo')) return 'you are not root, and there is no sudo';
  console.error(`Installing for the tests, with ${[...asRoot, 'apt-get'].join(' ')}: ${names.join(', ')}`);
  function aptGet(...args) {
    const [command, ...rest] = [
      ...asRoot,
      'env',
      'DEBIAN_FRONTEND=noninteractive',
      'apt-get',
      '-qq',
      '-o',
      `DPkg::Lock::Timeout=${LOCK_SECONDS}`,
      ...args,
    ];
    return spawnSync(command, rest, { stdio: ['inherit', 'ignore', 'inherit'] }).status === 0;
  }
  // One source that is out of reach fails the update, though the others may have all that is needed.
  aptGet('update');
  return aptGet('install', '-y', '--no-install-recommends', ...names) ? undefined : 'apt-get failed';
}

if (missing().length > 0) {
  const cause = install(namesOf(missing())) ?? 'apt-get did not put them on the PATH';
  const needed = namesOf(missing());
  if (needed.length > 0) {
    console.error(
      `The tests need programs that could not be installed, since ${cause}. By Debian's names: ${needed.join(', ')}.\n` +
        'Install them and run "npm test" again, or run "npm run test:quick", which needs none of them.',
    );
    process.exitCode = 1;
  }
}
