import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join, normalize } from 'node:path';
import { CHILD_ENTRY, FIXED_ENVIRONMENT, type Launch, nodeArguments, type Program } from '../packages/pool/index.ts';
import {
  createDatabaseSandbox,
  type DatabaseCaps,
  type DatabaseSandbox,
  withoutDatabases,
} from './database-sandbox.ts';

const PROBE_TIMEOUT_MS = 10_000;

/** For Node itself: its stacks, its code and its young generation. */
const OVERHEAD_MB = 512;

/** The shared libraries that Node needs, on Debian, Alpine, Fedora and their kin. */
const LIBRARIES = ['/lib', '/lib64', '/usr/lib', '/usr/lib64', '/usr/share/nodejs', '/etc/ld.so.cache'];

const APPARMOR_SETTING = '/proc/sys/kernel/apparmor_restrict_unprivileged_userns';
/** Under that setting bubblewrap gets its namespace, but no rights in it. */
const APPARMOR_SIGNS = /uid map: Permission denied|RTM_NEWADDR: Operation not permitted/;

export interface Sandbox {
  launch: Launch;
  /** Why bubblewrap is not used, if it is not, and the remedy. */
  weakness: string | undefined;
  databases: () => DatabaseSandbox;
}

function findOnPath(program: string): string | undefined {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, program))
    .find((path) => existsSync(path));
}

/**
 * A Node from conda-forge or Nix has libraries of its own. It may find them from where it is itself, which the loader
 * reads from a link in /proc.
 */
function nodeArgumentsFor(node: string): string[] {
  const loaded = (process.report.getReport() as { sharedObjects: string[] }).sharedObjects;
  const isShared = (path: string): boolean => LIBRARIES.some((folder) => path.startsWith(`${folder}/`));
  const own = loaded
    .filter((path) => isAbsolute(path) && !path.endsWith('.node'))
    .map(normalize)
    .filter((path) => !isShared(path));
  return own.length === 0
    ? []
    : [...own.flatMap((path) => ['--ro-bind', path, path]), '--symlink', node, '/proc/self/exe'];
}

function whyNot(bwrap: string, complaint: string): string {
  const isRestricted = existsSync(APPARMOR_SETTING) && readFileSync(APPARMOR_SETTING, 'utf8').trim() === '1';
  const remedy =
    isRestricted || APPARMOR_SIGNS.test(complaint)
      ? `AppArmor restricts user namespaces, as on Ubuntu 24.04. Give ${bwrap} a profile with "userns,", or run "sysctl kernel.apparmor_restrict_unprivileged_userns=0".`
      : /namespace/.test(complaint)
        ? 'Allow user namespaces; in a container, turn the default seccomp and AppArmor profiles off.'
        : 'Check that Node needs no file but its shared libraries.';
  return `bubblewrap cannot run here (${complaint}). ${remedy}`;
}

/** No network, no other process, and no file but the system's libraries and these. */
function wrapperArguments(files: string[], more: string[]): string[] {
  return [
    '--unshare-all',
    '--cap-drop',
    'ALL',
    '--die-with-parent',
    '--new-session',
    '--clearenv',
    ...Object.entries(FIXED_ENVIRONMENT).flatMap((variable) => ['--setenv', ...variable]),
    ...more,
    ...[...new Set([...LIBRARIES, ...files])].flatMap((path) => ['--ro-bind-try', path, path]),
    '--remount-ro',
    '/',
    '--chdir',
    '/',
  ];
}

/** The limit on the heap leaves out buffers, so on Linux the process as a whole gets one too. */
function withMemoryLimit(launch: Launch, memoryMb: number): Launch {
  if (process.platform !== 'linux') return launch;
  const script = `ulimit -c 0 && ulimit -d ${(2 * memoryMb + OVERHEAD_MB) * 1024} && unset PWD && exec "$@"`;
  return { ...launch, command: '/bin/sh', args: ['-c', script, 'sh', launch.command, ...launch.args] };
}

/** How a worker starts the process that runs uploaded code. */
export function createSandbox(memoryMb: number, databaseCaps: DatabaseCaps): Sandbox {
  const node = realpathSync(process.execPath);
  const code = dirname(CHILD_ENTRY);
  const permission = process.allowedNodeEnvironmentFlags.has('--permission')
    ? '--permission'
    : '--experimental-permission';
  const args = [permission, `--allow-fs-read=${code}`, ...nodeArguments(memoryMb), CHILD_ENTRY];
  function sandboxOf(program: Omit<Program, 'env'>, makeDatabases: () => DatabaseSandbox, weakness?: string): Sandbox {
    let made: DatabaseSandbox | undefined;
    const databases = (): DatabaseSandbox => (made ??= makeDatabases());
    const launch = { ...program, env: FIXED_ENVIRONMENT, detached: true, keeper: () => databases().keeper };
    return { launch: withMemoryLimit(launch, memoryMb), weakness, databases };
  }
  const bare = (weakness: string): Sandbox =>
    sandboxOf({ command: node, args }, () => withoutDatabases(weakness), weakness);
  const bwrap = findOnPath('bwrap');
  if (bwrap === undefined) return bare('bubblewrap is not installed. Install bubblewrap 0.8 or later.');
  const forNode = nodeArgumentsFor(node);
  // A thread can be started without the permission model, so threads are allowed only inside bubblewrap.
  const wrapper = [...wrapperArguments([node, code], forNode), node];
  const probe = spawnSync(bwrap, [...wrapper, '--version'], { env: {}, encoding: 'utf8', timeout: PROBE_TIMEOUT_MS });
  if (probe.status !== 0) return bare(whyNot(bwrap, probe.stderr?.trim() ?? String(probe.error)));
  return sandboxOf({ command: bwrap, args: [...wrapper, '--allow-worker', ...args] }, () =>
    createDatabaseSandbox(
      bwrap,
      node,
      (files, more) => wrapperArguments([node, code, ...files], [...more, ...forNode]),
      databaseCaps,
    ),
  );
}
