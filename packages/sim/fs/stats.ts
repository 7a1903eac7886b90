import fs from 'node:fs';
import { Folder, type Inode, Link } from './inodes.ts';

const TIMES = ['atime', 'mtime', 'ctime', 'birthtime'] as const;
const { UV_DIRENT_DIR, UV_DIRENT_FILE, UV_DIRENT_LINK } = fs.constants as unknown as Record<string, number>;

/** Node does not export the class of stats with bigints. */
const BIG_STATS = Object.create(fs.Stats.prototype, {
  _checkModeProperty: {
    value(this: { mode: bigint }, type: number): boolean {
      return (Number(this.mode) & fs.constants.S_IFMT) === type;
    },
  },
}) as object;

/** What `watchFile` gives for a file that is not there. */
export function blankStats(bigint: boolean): fs.Stats {
  const names = ['dev', 'mode', 'nlink', 'uid', 'gid', 'rdev', 'blksize', 'ino', 'size', 'blocks'];
  return statsFrom(
    Object.fromEntries([...names, ...TIMES.map((time) => `${time}Ms`)].map((name) => [name, 0])),
    bigint,
  );
}

export function statsFrom(fields: Record<string, number>, bigint = false): fs.Stats {
  const stats = Object.create(bigint ? BIG_STATS : fs.Stats.prototype) as Record<string, unknown>;
  for (const [name, value] of Object.entries(fields)) stats[name] = bigint ? BigInt(Math.floor(value)) : value;
  for (const name of TIMES) {
    const timeMs = fields[`${name}Ms`]!;
    if (bigint) stats[`${name}Ns`] = BigInt(Math.round(timeMs * 1000)) * 1000n;
    Object.defineProperty(stats, name, {
      value: new Date(Math.round(timeMs)),
      enumerable: true,
      writable: true,
      configurable: true,
    });
  }
  return stats as unknown as fs.Stats;
}

export function direntOf(inode: Inode, name: string | Buffer, folder: string): fs.Dirent {
  const type = inode instanceof Folder ? UV_DIRENT_DIR : inode instanceof Link ? UV_DIRENT_LINK : UV_DIRENT_FILE;
  return Reflect.construct(fs.Dirent, [name, type, folder]) as fs.Dirent;
}
