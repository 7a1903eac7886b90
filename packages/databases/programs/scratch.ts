import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, statfsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { HeddleError, messageOf } from '../../protocol/error.ts';

const MEMORY_FOLDER = '/dev/shm';
const MIN_FREE_BYTES = 2 ** 31;
/** The path of a Unix socket has about 100 bytes. */
const MAX_PARENT_LENGTH = 60;

/**
 * Reads the signal and the id of the process whose group to end, until its input closes. A stopped child of that process has to go
 * on in order to end. A process that nobody reaps keeps its id, so the wait also ends when its file of that id is gone.
 */
const GUARD = `
trap '' INT HUP TERM
while read -r line; do last=$line; done
set -- "$1" $last
if [ -n "$3" ] && kill -s "$2" -- "-$3"; then
  pkill -CONT -P "$3"
  tries=0
  while [ $((tries += 1)) -lt 1000 ] && [ "$2" = CONT -o -e "$1/data/postmaster.pid" ] && kill -0 "$3"; do sleep 0.01; done
fi
rm -rf "$1" || { sleep 1; rm -rf "$1"; }`;

/** In memory where there is room, since a run makes and removes files. */
function parentFolder(): string {
  try {
    const { bavail, bsize } = statfsSync(MEMORY_FOLDER);
    if (process.env.TMPDIR === undefined && bavail * bsize >= MIN_FREE_BYTES) return MEMORY_FOLDER;
  } catch {
    // There is no such folder.
  }
  return tmpdir().length > MAX_PARENT_LENGTH ? '/tmp' : tmpdir();
}

/** The signal that ends a process. With CONT, it is left to finish. */
export type Ending = 'QUIT' | 'KILL' | 'CONT';

const open = new Set<Scratch>();

/** A private folder, and the one process that works in it. A shell removes both once this process ends, however it does. */
export class Scratch {
  readonly folder: string;
  private readonly guard: ChildProcess;
  private readonly gone: Promise<unknown>;

  constructor(name: string) {
    try {
      this.folder = mkdtempSync(join(parentFolder(), `heddle-${name}-`));
    } catch (error) {
      throw new HeddleError(`Cannot make a folder for ${name} (${messageOf(error)}). Set TMPDIR to another.`);
    }
    this.guard = spawn('/bin/sh', ['-c', GUARD, 'sh', this.folder], {
      cwd: '/',
      env: { PATH: '/usr/bin:/bin' },
      detached: true,
      stdio: ['pipe', 'ignore', 'ignore'],
    });
    this.guard.stdin!.on('error', () => {});
    this.gone = once(this.guard, 'exit').catch(() => {});
    open.add(this);
  }

  static async removeAll(): Promise<void> {
    while (open.size > 0) await Promise.all([...open].map((scratch) => scratch.remove()));
  }

  /** Says which process to end with its group, and by which signal. */
  watch(child: ChildProcess, signal: Ending): void {
    if (this.guard.stdin!.writableEnded) child.kill('SIGKILL');
    this.guard.stdin!.write(`${signal} ${child.pid ?? ''}\n`);
    child.on('exit', () => this.guard.stdin!.write('\n'));
  }

  async remove(): Promise<void> {
    this.guard.stdin!.end();
    await this.gone;
    open.delete(this);
  }
}
