// Uploaded SQL and Lua are code that runs in a database server, as its superuser. So a child's servers and their
// keeper get a sandbox like its own.
import { spawnSync } from 'node:child_process';
import { delimiter, dirname, join } from 'node:path';
import { folderOf, type Program } from '../packages/databases/programs/find.ts';
import { SERVERS } from '../packages/databases/servers.ts';
import { KEEPER_ENTRY, type KeeperLaunch } from '../packages/pool/index.ts';
import { DATABASE_KINDS, type DatabaseKind } from '../packages/protocol/databases.ts';
import { messageOf } from '../packages/protocol/error.ts';
import { capProcesses } from './process-cap.ts';

const PROBE_TIMEOUT_MS = 10_000;
const NOBODY = '65534';
/** A server's 200 connections, and what goes with them. */
const MAX_PROCESSES = 250;

/** What a server, `initdb` and their guard need of the system. */
const TOOLS = ['/bin/sh', '/bin/rm', '/bin/sleep', '/usr/share/zoneinfo'];

/** `initdb` asks for the name of its user. */
const START = `ulimit -c 0 && echo nobody:x:${NOBODY}:${NOBODY}::/tmp:/bin/sh > /tmp/passwd && exec "$@"`;

export interface DatabaseCaps {
  memoryMb: number;
  diskMb: number;
}

export interface DatabaseSandbox {
  keeper: KeeperLaunch | string;
  /** Why this worker cannot give runs such a server, if it cannot. */
  obstacleTo(kind: DatabaseKind): string | undefined;
}

export function withoutDatabases(weakness: string): DatabaseSandbox {
  const reason = `This worker cannot confine a database server, since ${weakness} Or explore these tests with "heddle run".`;
  return { keeper: reason, obstacleTo: () => reason };
}

function filesOf(program: Program): string[] {
  const bin = folderOf(program);
  const home = dirname(bin);
  const shared = /^\/usr(\/local)?$/.test(home) ? ['share/postgresql', 'share/pgsql'] : ['share'];
  return [
    program.path,
    join(bin, 'initdb'),
    '/usr/share/postgresql',
    ...['lib', ...shared].map((name) => join(home, name)),
  ];
}

/** `wrapper` has the arguments for bubblewrap that give these files to read, and nothing else. */
export function createDatabaseSandbox(
  bwrap: string,
  node: string,
  wrapper: (files: string[], more: string[]) => string[],
  { memoryMb, diskMb }: DatabaseCaps,
): DatabaseSandbox {
  const missing = new Map<DatabaseKind, string>();
  const programs = DATABASE_KINDS.flatMap((kind) => {
    try {
      const found = SERVERS[kind].find();
      // Postgres finds its files from where it really is.
      return kind === 'postgres' ? { ...found, path: join(folderOf(found), 'postgres') } : found;
    } catch (error) {
      missing.set(kind, `This worker lacks a server: ${messageOf(error)}`);
      return [];
    }
  });
  const options = [
    ['--unshare-user', '--uid', NOBODY, '--gid', NOBODY],
    ['--setenv', 'PATH', programs.map(({ path }) => dirname(path)).join(delimiter)],
    ['--setenv', 'HOME', '/tmp'],
    ['--setenv', 'TMPDIR', '/tmp'],
    // No cache: one test's SQL could change what the next server starts from.
    ['--setenv', 'HEDDLE_CACHE', '/dev/null'],
    ['--symlink', '/tmp/passwd', '/etc/passwd'],
    ['--dev', '/dev', '--remount-ro', '/dev'],
    ['--size', String(diskMb * 2 ** 20), '--tmpfs', '/tmp'],
  ];
  const args = [
    ...wrapper([...TOOLS, ...programs.flatMap(filesOf)], options.flat()),
    '/bin/sh',
    '-c',
    START,
    'sh',
    node,
  ];
  const probe = spawnSync(bwrap, [...args, '--version'], { env: {}, encoding: 'utf8', timeout: PROBE_TIMEOUT_MS });
  if (probe.status !== 0)
    return withoutDatabases(
      `bubblewrap cannot make their sandbox (${probe.stderr?.trim()}). Install bubblewrap 0.8 or later.`,
    );
  return {
    keeper: {
      command: bwrap,
      args: [...args, KEEPER_ENTRY],
      env: {},
      watch: (keeper) => capProcesses(keeper, { bytes: memoryMb * 2 ** 20, count: MAX_PROCESSES }),
    },
    obstacleTo: (kind) => missing.get(kind),
  };
}
