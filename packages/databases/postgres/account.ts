import { spawnSync } from 'node:child_process';
import { lchownSync, readdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { HeddleError } from '../../protocol/error.ts';

const NOBODY = 65_534;

/** How to run a Postgres program, which refuses to run as root. */
export interface Account {
  prefix: string[];
  owner?: { uid: number; gid: number };
}

function handOver(folder: string, id: number): void {
  if (statSync(folder).uid === id) return;
  for (const path of readdirSync(folder, { recursive: true, encoding: 'utf8' })) lchownSync(join(folder, path), id, id);
  lchownSync(folder, id, id);
}

/** Picks an account that can reach the programs and the folder, and gives the folder to it. */
export function accountFor(binaries: string, folder: string): Account {
  if (process.getuid?.() !== 0) return { prefix: [] };
  const owner = { uid: NOBODY, gid: NOBODY };
  if (spawnSync('test', ['-x', binaries, '-a', '-x', dirname(folder)], owner).status === 0) {
    handOver(folder, NOBODY);
    return { prefix: [], owner };
  }
  // In a user namespace of its own, a process keeps its files and has none of root's powers.
  if (spawnSync('unshare', ['--user', 'true']).status === 0) {
    handOver(folder, 0);
    return { prefix: ['unshare', '--user'] };
  }
  throw new HeddleError(
    `Postgres does not run as root, and no other user can reach both ${folder} and ${binaries}. ` +
      'Run Heddle as another user, or use folders that others may enter.',
  );
}
