import { constants } from 'node:fs';
import { posix } from 'node:path';
import { markEntries, markFields } from '../core/set-up.ts';
import type { StartingFile, StartingFiles } from './starting-files.ts';

export const USER_ID = 1000;
const EMPTY = Buffer.alloc(0);

/** What inotify says. The first two are a `change` to Node, unless they are about a folder, and the rest a `rename`. */
export type Notice = 'modify' | 'attrib' | 'create' | 'delete' | 'move' | 'gone' | 'ignored';

/** Hears of an inode, or with a name of an entry in it. */
export type Observer = (notice: Notice, name: string | undefined, isFolder: boolean) => void;

export abstract class Inode {
  abstract readonly type: number;
  /** Given when it is first looked at. */
  ino = 0;
  links = 1;
  uid = USER_ID;
  gid = USER_ID;
  atimeMs: number;
  mtimeMs: number;
  ctimeMs: number;
  /** The entry by which it was last reached. */
  parent: Folder | undefined;
  name = '';
  private observers: readonly Observer[] | undefined;

  constructor(
    public permissions: number,
    readonly birthtimeMs: number,
  ) {
    this.atimeMs = this.mtimeMs = this.ctimeMs = birthtimeMs;
  }

  abstract get size(): number;

  /** Gives the function that puts it back as it is now. */
  mark(): () => void {
    return markFields(this);
  }

  modifiedAt(timeMs: number): void {
    this.mtimeMs = this.ctimeMs = timeMs;
  }

  observe(observer: Observer): void {
    this.observers = [...(this.observers ?? []), observer];
  }

  unobserve(observer: Observer): void {
    this.observers = this.observers?.filter((other) => other !== observer);
  }

  /** Tells those who watch it of itself, or of one of its entries. */
  tell(notice: Notice, name?: string, isFolder = this.type === constants.S_IFDIR): void {
    if (this.observers !== undefined) for (const observer of this.observers) observer(notice, name, isFolder);
  }

  /** A change of its bytes or its attributes is also one in its folder. */
  announce(notice: 'modify' | 'attrib'): void {
    const { parent, type } = this;
    if ((parent as Inode | undefined) !== this) parent?.tell(notice, this.name, type === constants.S_IFDIR);
    this.tell(notice);
  }

  /** For when one of its names has been taken away. */
  loseLink(): void {
    const isFolder = this.type === constants.S_IFDIR;
    this.links = isFolder ? 0 : this.links - 1;
    if (!isFolder) this.tell('attrib');
    if (this.links > 0) return;
    this.tell('gone');
    this.tell('ignored');
    this.observers = undefined;
  }
}

export class File extends Inode {
  readonly type: number = constants.S_IFREG;
  private length = 0;
  private buffer: Buffer = EMPTY;
  /** Whether a mark holds the buffer too. */
  private isMarked = false;
  /** Until its first change, it shares its bytes with every other run. */
  original: (() => Buffer) | undefined;

  get size(): number {
    return this.bytes.length;
  }

  get bytes(): Buffer {
    if (this.original === undefined) return this.buffer.subarray(0, this.length);
    const bytes = this.original();
    this.original = () => bytes;
    return bytes;
  }

  override mark(): () => void {
    this.isMarked = true;
    return super.mark();
  }

  /** Each change of its bytes starts with this. */
  resize(size: number): void {
    const { bytes } = this;
    if (this.original !== undefined || this.isMarked || size > this.buffer.length) {
      this.buffer = Buffer.alloc(Math.max(size, this.isMarked ? 0 : 2 * this.buffer.length));
      bytes.copy(this.buffer, 0, 0, size);
      this.original = undefined;
      this.isMarked = false;
    } else this.buffer.fill(0, size, Math.max(size, this.length));
    this.length = size;
  }
}

/** /dev/null. */
export class Sink extends File {
  override readonly type = constants.S_IFCHR;
}

export class Link extends Inode {
  readonly type = constants.S_IFLNK;

  constructor(
    readonly target: string,
    timeMs: number,
  ) {
    super(0o777, timeMs);
  }

  get size(): number {
    return Buffer.byteLength(this.target);
  }
}

export class Folder extends Inode {
  readonly type = constants.S_IFDIR;
  override parent: Folder = this;
  /** Null marks a name that is known not to be there. */
  private readonly entries = new Map<string, Inode | null>();
  source: { origin: StartingFiles; path: string } | undefined;

  get size(): number {
    return 4096;
  }

  get path(): string {
    return this.parent === this ? '/' : posix.join(this.parent.path, this.name);
  }

  /** Those that the run has come upon. */
  get knownEntries(): ReadonlyMap<string, Inode | null> {
    return this.entries;
  }

  get(name: string): Inode | undefined {
    if (this.source !== undefined && !this.entries.has(name)) {
      const path = posix.join(this.source.path, name);
      this.set(
        name,
        path === '/dev/null' ? new Sink(0o666, this.birthtimeMs) : this.copyOf(this.source.origin.find(path), path),
      );
    }
    return this.entries.get(name) ?? undefined;
  }

  set(name: string, inode: Inode | null): void {
    this.entries.set(name, inode);
    if (inode !== null) [inode.parent, inode.name] = [this, name];
  }

  override mark(): () => void {
    const restorers = [super.mark(), markEntries(this.entries)];
    for (const inode of this.entries.values()) if (inode !== null) restorers.push(inode.mark());
    return () => restorers.forEach((restore) => restore());
  }

  names(): string[] {
    const all = new Set([...this.entries.keys(), ...(this.source?.origin.list(this.source.path) ?? [])]);
    return [...all].filter((name) => this.get(name) !== undefined).sort();
  }

  isWithin(other: Inode): boolean {
    return this === other || (this.parent !== this && this.parent.isWithin(other));
  }

  private copyOf(original: StartingFile | undefined, path: string): Inode | null {
    if (original === undefined) return null;
    if (original.type === 'link') return new Link(original.target, this.birthtimeMs);
    if (original.type === 'file') return Object.assign(new File(0o644, this.birthtimeMs), { original: original.bytes });
    return Object.assign(new Folder(0o755, this.birthtimeMs), { source: { origin: this.source!.origin, path } });
  }
}
