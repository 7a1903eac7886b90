import { constants } from 'node:fs';
import type { Run } from '../../engine/index.ts';
import { exceed } from '../core/errors.ts';
import { markable, markFields } from '../core/set-up.ts';
import { print } from '../core/transcript.ts';
import { fail } from '../core/system-error.ts';
import { Latch } from '../core/turns.ts';
import { PipeEnd } from './pipe.ts';
import { File, Folder, type Inode, Link, Sink } from './inodes.ts';
import { Permission, requirePermission, type Volume, volumeOf } from './volume.ts';
import { sharedState } from '../core/cross-thread-state.ts';

const { O_APPEND, O_CREAT, O_DIRECTORY, O_EXCL, O_NOFOLLOW, O_RDONLY, O_TRUNC, O_WRONLY } = constants;

const MAX_FILE_BYTES = 256 * 2 ** 20;
const MAX_DESCRIPTORS = 10_000;

/** Node itself holds those below. */
const FIRST_DESCRIPTOR = 20;

const STANDARD_PATHS = ['/dev/stdin', '/dev/stdout', '/dev/stderr'];

/** Descriptors that stem from one another share this. */
export interface Open {
  inode: Inode;
  path: string;
  readable: boolean;
  writable: boolean;
  appends: boolean;
  position: number;
}

/** The open files of one process, by descriptor. */
export type Table = (Open | undefined)[];

export function openStream(inode: Inode, path: string): Open {
  return { inode, path, readable: true, writable: true, appends: true, position: 0 };
}

/** Has a descriptor stand for an open file, or for none. What it stood for is closed. */
export function assign(table: Table, fd: number, open: Open | undefined): void {
  const old = table[fd]?.inode;
  table[fd] = open;
  if (open?.inode instanceof PipeEnd) open.inode.hold();
  if (old instanceof PipeEnd) old.drop();
}

/** The open files of the process that is running, with the calls that work on their contents. */
export class Descriptors {
  table: Table = [];
  private readonly volume: Volume;
  /** What is written here is the run's output. */
  private readonly terminal = new Sink(0o620, 0);
  private lowestFree = FIRST_DESCRIPTOR;
  private bytesStored = 0;

  constructor(private readonly run: Run) {
    this.volume = volumeOf(run);
    for (const path of ['stdin', 'stdout', 'stderr']) this.table.push(openStream(this.terminal, path));
  }

  /** Goes over to another process. */
  use(table: Table): void {
    [this.table, this.lowestFree] = [table, FIRST_DESCRIPTOR];
  }

  /** Gives an open file a new descriptor. */
  add(open: Open): number {
    this.requireRoom();
    assign(this.table, this.lowestFree, open);
    return this.lowestFree;
  }

  /** 0 for what is no plain file. */
  lengthOf(fd: number): number {
    const { inode } = this.get(fd);
    return inode instanceof File ? inode.size : 0;
  }

  pipeAt(fd: number): PipeEnd | undefined {
    const inode = this.table[fd]?.inode;
    return inode instanceof PipeEnd ? inode : undefined;
  }

  /** For a handle that closes. Node never closes its standard streams, and a process that is killed has none left. */
  leavePipe(fd: number, pipe: PipeEnd, listener: () => void): void {
    pipe.unlisten(listener);
    if (fd > 2 && this.pipeAt(fd) === pipe) this.close(fd);
  }

  isTerminal(fd: number): boolean {
    return this.table[fd]?.inode === this.terminal;
  }

  /** What a read has to wait for, if it does. `onEnd` hears when that is over. */
  latchFor(fd: number, onEnd?: () => void): Latch | undefined {
    const pipe = this.pipeAt(fd);
    if (pipe === undefined || pipe.isReadable) return undefined;
    const latch = new Latch(this.run);
    const check = (): void => {
      if (!pipe.isReadable) return;
      pipe.unlisten(check);
      latch.end();
      onEnd?.();
    };
    pipe.listen(check);
    return latch;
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
    this.requireRoom();
    if (STANDARD_PATHS.includes(path)) return this.add(this.get(STANDARD_PATHS.indexOf(path)));
    const [readable, writable] = [(flags & 3) !== O_WRONLY, (flags & 3) !== O_RDONLY];
    const exclusive = flags & O_CREAT && flags & O_EXCL;
    const place = volume.locate(path, !exclusive && !(flags & O_NOFOLLOW) && !(flags & O_CREAT && path.endsWith('/')));
    let { inode } = place;
    if (flags & O_CREAT && place.wantsFolder) fail('EISDIR');
    if (inode === undefined) {
      if (!(flags & O_CREAT)) fail('ENOENT');
      volume.create(place, (inode = new File(mode & ~volume.umask & 0o7777, volume.nowMs)));
    } else {
      if (exclusive) fail('EEXIST');
      if (inode instanceof Link) fail('ELOOP');
      if (inode instanceof Folder ? writable || flags & O_CREAT : place.wantsFolder || flags & O_DIRECTORY) {
        fail(inode instanceof Folder ? 'EISDIR' : 'ENOTDIR');
      }
      requirePermission(inode, (readable ? Permission.Read : 0) | (writable ? Permission.Write : 0));
      if (flags & O_TRUNC && inode instanceof File) this.resize(inode, 0);
    }
    return this.add({ inode, path, readable, writable, appends: (flags & O_APPEND) !== 0, position: 0 });
  }

  close(fd: number): void {
    this.get(fd);
    assign(this.table, fd, undefined);
    this.lowestFree = Math.max(FIRST_DESCRIPTOR, Math.min(this.lowestFree, fd));
  }

  /** Without a position, it reads where the last call ended. */
  read(fd: number, into: Uint8Array, position?: number): number {
    const open = this.get(fd);
    if (!open.readable) fail('EBADF');
    if (open.inode instanceof PipeEnd) {
      const taken = open.inode.take(into.length);
      return taken === undefined ? fail('EAGAIN') : (taken?.copy(into) ?? 0);
    }
    if (!(open.inode instanceof File)) fail('EISDIR');
    const bytes = open.inode.bytes.subarray(position ?? open.position).subarray(0, into.length);
    into.set(bytes);
    if (position === undefined) open.position += bytes.length;
    return bytes.length;
  }

  write(fd: number, bytes: Uint8Array, position?: number): number {
    const open = this.get(fd);
    if (open.inode instanceof PipeEnd) return this.pour(open.inode, bytes);
    const file = open.writable ? (open.inode as File) : fail('EBADF');
    if (file === this.terminal) print(this.run, bytes);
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

  private requireRoom(): void {
    while (this.table[this.lowestFree]) this.lowestFree++;
    if (this.lowestFree >= MAX_DESCRIPTORS) fail('EMFILE');
  }

  /** Such a write would block until the pipe has room, so none of it is lost. */
  private pour(pipe: PipeEnd, bytes: Uint8Array): number {
    if (pipe.backlog + bytes.length > MAX_FILE_BYTES)
      exceed(this.run, 'The test has more than 256 MiB unread in a pipe', 'Write less, or read it.');
    return pipe.put(bytes, Infinity);
  }

  private resize(file: File, size: number): void {
    this.bytesStored += Math.max(0, size - file.size);
    if (this.bytesStored > MAX_FILE_BYTES)
      exceed(this.run, 'The test writes more than 256 MiB of files in one run', 'Use less data.');
    file.resize(size);
    file.modifiedAt(this.volume.nowMs);
    if (!(file instanceof Sink)) file.announce('modify');
  }
}

export const descriptorsOf = sharedState('descriptors', (run) =>
  markable(run, new Descriptors(run), (files) => files.mark()),
);
