// Every run sees the same machine, so that a token replays on any other.
import { current, type Run } from '../../engine/index.ts';
import { builtin } from '../core/builtin.ts';
import { HOME_FOLDER, TEMP_FOLDER } from '../core/folders.ts';
import { USER_ID } from '../fs/inodes.ts';
import { startingFiles, volumeOf } from '../fs/volume.ts';
import { pathOf } from '../fs/arguments.ts';
import { onPath, performNow } from '../fs/procedure.ts';
import type { Patches } from '../core/patch.ts';
import { threadOf } from '../core/cross-thread-state.ts';
import { TEST_PID } from './signals.ts';

const CORES = 4;
const MIB = 2 ** 20;

const movedOf = (): boolean => true;

/** Heddle's own flags to Node are none of the test's. */
const flagsOf = (): { flags: string[] } => ({ flags: [] });

function parentOf(run: Run): number {
  const thread = threadOf(run);
  return thread?.child ? (thread.fetch('processes') as { parentPid: number }).parentPid : TEST_PID - 1;
}

export function simulateIdentity(patches: Patches): void {
  const { pid, ppid } = process;
  patches.define(process, 'pid', { get: () => (current.run ? (threadOf(current.run)?.child?.pid ?? TEST_PID) : pid) });
  patches.define(process, 'ppid', { get: () => (current.run ? parentOf(current.run) : ppid) });
  let { execArgv } = process;
  patches.define(process, 'execArgv', {
    get: () => current.run?.local(flagsOf).flags ?? execArgv,
    set: (flags: string[]) => void (current.run ? (current.run.local(flagsOf).flags = flags) : (execArgv = flags)),
  });
  const memory = { rss: 64 * MIB, heapTotal: 32 * MIB, heapUsed: 16 * MIB, external: MIB, arrayBuffers: MIB };
  patches.simulateAll(process, {
    ...Object.fromEntries(['getuid', 'geteuid', 'getgid', 'getegid'].map((name) => [name, () => USER_ID])),
    cwd: (run) => (run.existing(movedOf) || threadOf(run) ? volumeOf(run).cwd : startingFiles.origin!.cwd),
    chdir(run, folder) {
      const path = pathOf(folder);
      run.local(movedOf);
      performNow(onPath('chdir', path, (volume) => volume.chdir(path)));
    },
    umask(run, mask?: number) {
      const volume = volumeOf(run);
      const before = volume.umask;
      volume.umask = mask ?? before;
      return before;
    },
    memoryUsage: () => ({ ...memory }),
    cpuUsage: () => ({ user: 0, system: 0 }),
  });
  patches.simulate(process.memoryUsage, 'rss', () => memory.rss);
}

export function simulateOs(patches: Patches): void {
  const core = (): object => ({ model: 'Heddle', speed: 3000, times: { user: 0, nice: 0, sys: 0, idle: 0, irq: 0 } });
  const loopback = {
    address: '127.0.0.1',
    netmask: '255.0.0.0',
    family: 'IPv4',
    mac: '00:00:00:00:00:00',
    internal: true,
    cidr: '127.0.0.1/8',
  };
  patches.simulateAll(builtin('os'), {
    tmpdir: () => TEMP_FOLDER,
    homedir: () => HOME_FOLDER,
    hostname: () => 'localhost',
    userInfo: () => ({ uid: USER_ID, gid: USER_ID, username: 'heddle', homedir: HOME_FOLDER, shell: '/bin/sh' }),
    availableParallelism: () => CORES,
    cpus: () => Array.from({ length: CORES }, core),
    loadavg: () => [0, 0, 0],
    totalmem: () => 8192 * MIB,
    freemem: () => 4096 * MIB,
    uptime: () => 3600,
    networkInterfaces: () => ({ lo: [{ ...loopback }] }),
  });
}
