import { constants } from 'node:fs';
import type { Run } from '../../engine/index.ts';
import { exceed } from '../core/errors.ts';
import { markable, markFields } from '../core/set-up.ts';
import { print } from '../core/transcript.ts';
import { fail } from '../core/system-error.ts';
import { File, Folder, type Inode, Link, Sink } from './inodes.ts';
import { Permission, requirePermission, type Volume, volumeOf } from './volume.ts';
import { sharedState } from '../core/cross-thread-state.ts';

const { O_APPEND, O_CREAT, O_DIRECTORY, O_EXCL, O_NOFOLLOW, O_RDONLY, O_TRUNC, O_WRONLY } = constants;

const MAX_FILE_BYTES = 256 * 2 ** 20;
const MAX_DESCRIPTORS = 10_000;

/** Node itself holds those below. */
const FIRST_DESCRIPTOR = 20;

interface Open {
  inode: Inode;
  path: string;
  readable: boolean;
  writable: boolean;
  appends: boolean;
  position: number;
}

/** The open files of one run, with the calls that work on their contents. */
export class Descriptors {
  private readonly table: (Open | undefined)[] = [];
  private readonly volume: Volume;
  private lowestFree = FIRST_DESCRIPTOR;
  private bytesStored = 0;

  constructor(private readonly run: Run) {
    this.volume = volumeOf(run);
    for (const path of ['stdin', 'stdout', 'stderr']) {
      this.table.push({ inode: new Sink(0o620, 0), path, readable: true, writable: true, appends: true, position: 0 });
    }
  }

  get(fd: number): Open {
    return this.table[fd] ?? fail('EBADF');
  }

  /** A file that a test leaves open stays so, since its code still holds it. */
  mark(): () => void {
    const { bytesStored } = this;
    const restorers = this.table.flatMap((open) => (open ? markFields(open) : []));
    return () => {
      for (const restore of restorers) restore();
      this.bytesStored = bytesStored;
    };
  }

  pathOf(fd: number): string | undefined {
    return this.table[fd]?.path;
  }

  open(path: string, flags: number, mode: number): number {
    const { volume } = this;
    while (this.table[this.lowestFree]) this.lowestFree++;
    if (this.lowestFree >= MAX_DESCRIPTORS) fail('EMFILE');
    const [readable, writable] = [(flags & 3) !== O_WRONLY, (flags & 3) !== O_RDONLY];
    const exclusive = flags & O_CREAT && flags & O_EXCL;
    const place = volume.locate(path, !exclusive && !(flags & O_NOFOLLOW) && !(flags & O_CREAT && path.endsWith('/')));
    let { inode } = place;
    if (flags & O_CREAT && place.wantsFolder) fail('EISDIR');
    if (inode === undefined) {
      if (!(flags & O_CREAT)) fail('ENOENT');
      volume.enter(place, (inode = new File(mode & ~volume.umask & 0o7777, volume.nowMs)));
    } else {
      if (exclusive) fail('EEXIST');
      if (inode instanceof Link) fail('ELOOP');
      if (inode instanceof Folder ? writable || flags & O_CREAT : place.wantsFolder || flags & O_DIRECTORY) {
        fail(inode instanceof Folder ? 'EISDIR' : 'ENOTDIR');
      }
      requirePermission(inode, (readable ? Permission.Read : 0) | (writable ? Permission.Write : 0));
      if (flags & O_TRUNC && inode instanceof File) this.resize(inode, 0);
    }
    this.table[this.lowestFree] = { inode, path, readable, writable, appends: (flags & O_APPEND) !== 0, position: 0 };
    return this.lowestFree;
  }

  close(fd: number): void {
    this.get(fd);
    this.table[fd] = undefined;
    this.lowestFree = Math.max(FIRST_DESCRIPTOR, Math.min(this.lowestFree, fd));
  }

  /** Without a position, it reads where the last call ended. */
  read(fd: number, into: Uint8Array, position?: number): number {
    const open = this.get(fd);
    if (!open.readable) fail('EBADF');
    if (!(open.inode instanceof File)) fail('EISDIR');
    const bytes = open.inode.bytes.subarray(position ?? open.position).subarray(0, into.length);
    into.set(bytes);
    if (position === undefined) open.position += bytes.length;
    return bytes.length;
  }

  write(fd: number, bytes: Uint8Array, position?: number): number {
    const open = this.get(fd);
    const file = open.writable ? (open.inode as File) : fail('EBADF');
    if (fd === 1 || fd === 2) print(this.run, bytes);
    if (file instanceof Sink || bytes.length === 0) return bytes.length;
    const start = open.appends ? file.size : (position ?? open.position);
    this.resize(file, Math.max(file.size, start + bytes.length));
    file.bytes.set(bytes, start);
    if (position === undefined) open.position = start + bytes.length;
    return bytes.length;
  }

  truncate(fd: number, size: number): void {
    const { inode, writable } = this.get(fd);
    this.resize(writable ? (inode as File) : fail('EINVAL'), size);
  }

  private resize(file: File, size: number): void {
    this.bytesStored += Math.max(0, size - file.size);
    if (this.bytesStored > MAX_FILE_BYTES)
      exceed(this.run, 'The test writes more than 256 MiB of files in one run', 'Use less data.');
    file.resize(size);
    file.modifiedAt(this.volume.nowMs);
  }
}

export const descriptorsOf = sharedState('descriptors', (run) =>
  markable(run, new Descriptors(run), (files) => files.mark()),
);
