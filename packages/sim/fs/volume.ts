import type { Run } from '../../engine/index.ts';
import { markable, markFields } from '../core/set-up.ts';
import { fail } from '../core/system-error.ts';
import { FIRST_START_MS, startMsOf } from '../time/clocks.ts';
import { File, Folder, type Inode, Link } from './inodes.ts';
import type { StartingFiles } from './starting-files.ts';
import { sharedState } from '../core/cross-thread-state.ts';

const MAX_LINKS_FOLLOWED = 40;
const MAX_NAME_BYTES = 255;
const MAX_PATH_BYTES = 4095;
/** How old the files are that a run finds. */
const STARTING_AGE_MS = 86_400_000;

export const Permission = { Read: 4, Write: 2, Enter: 1 } as const;

/** Where the files of the next runs come from. */
export const startingFiles: { origin: StartingFiles | undefined } = { origin: undefined };

export function requirePermission({ permissions }: Inode, wanted: number): void {
  if (((permissions >> 6) & wanted) !== wanted) fail('EACCES');
}

/** Where a path leads: a name in a folder, and what has that name. */
export interface Place {
  folder: Folder;
  name: string;
  inode: Inode | undefined;
  /** Whether the path ends with a slash. */
  wantsFolder: boolean;
}

/** The file system of one run, with the calls that work on names. They fail as Linux does. */
export class Volume {
  readonly root: Folder;
  /** These two are those of the process that is running. */
  workingFolder: Folder;
  umask = 0o022;
  private inodes = 0;
  /** How often a file has been changed. */
  private changes = 0;

  constructor(private readonly run: Run) {
    const origin = startingFiles.origin!;
    const { startMs } = run.limits;
    this.root = new Folder(0o755, startMs === undefined ? FIRST_START_MS : Math.max(0, startMs - STARTING_AGE_MS));
    this.workingFolder = this.root;
    this.root.source = { origin, path: '/' };
    this.chdir(origin.cwd);
  }

  /** The time of a change. */
  get nowMs(): number {
    this.changes++;
    return startMsOf(this.run) + this.run.clock.nowMs;
  }

  get cwd(): string {
    return this.workingFolder.path;
  }

  mark(): () => void {
    const { changes } = this;
    const [restoreFiles, restoreFields] = [this.root.mark(), markFields(this)];
    return () => {
      const { inodes } = this;
      if (this.changes !== changes) restoreFiles();
      restoreFields();
      this.inodes = inodes;
    };
  }

  chdir(path: string): void {
    this.workingFolder = this.findFolder(path);
  }

  /** `follow` says whether a link at the end of the path stands for its target. */
  locate(path: string, follow: boolean, from = this.workingFolder, budget = { links: MAX_LINKS_FOLLOWED }): Place {
    if (path === '') fail('ENOENT');
    if (Buffer.byteLength(path) > MAX_PATH_BYTES) fail('ENAMETOOLONG');
    const names = path.split('/').filter(Boolean);
    const name = names.pop() ?? '.';
    let folder = path.startsWith('/') ? this.root : from;
    for (const each of names) {
      const { inode } = this.step(folder, each, true, budget);
      folder = inode instanceof Folder ? inode : fail(inode ? 'ENOTDIR' : 'ENOENT');
    }
    const place = this.step(folder, name, follow, budget);
    place.wantsFolder ||= path.endsWith('/');
    return place;
  }

  find(path: string, follow = true): Inode {
    const { inode, wantsFolder } = this.locate(path, follow || path.endsWith('/'));
    if (inode === undefined) fail('ENOENT');
    return wantsFolder && !(inode instanceof Folder) ? fail('ENOTDIR') : inode;
  }

  findFolder(path: string): Folder {
    const inode = this.find(path);
    return inode instanceof Folder ? inode : fail('ENOTDIR');
  }

  realpath(path: string): string {
    const inode = this.find(path);
    const { folder, name } = this.locate(path, true);
    return inode instanceof Folder ? inode.path : `${folder.path.replace(/\/$/, '')}/${name}`;
  }

  /** Gives a name to something, or takes the name away. */
  private enter({ folder, name }: Place, inode: Inode | null): void {
    if (folder.links === 0) fail('ENOENT');
    requirePermission(folder, Permission.Write);
    folder.set(name, inode);
    folder.modifiedAt(this.nowMs);
  }

  /** Gives a name to something new. */
  create(place: Place, inode: Inode): void {
    this.enter(place, inode);
    place.folder.tell('create', place.name, inode instanceof Folder);
  }

  mkdir(path: string, mode: number): void {
    const place = this.locate(path, false);
    if (place.inode) fail('EEXIST');
    this.create(place, new Folder(mode & ~this.umask & 0o7777, this.nowMs));
  }

  symlink(target: string, path: string): void {
    this.create(this.vacancy(target === '' ? target : path), new Link(target, this.nowMs));
  }

  link(existing: string, path: string): void {
    const inode = this.find(existing, false);
    const place = this.vacancy(path);
    if (inode instanceof Folder) fail('EPERM');
    this.create(place, inode);
    inode.links++;
    inode.tell('attrib');
  }

  unlink(path: string): void {
    const place = this.locate(path, false);
    const inode = place.inode ?? fail('ENOENT');
    if (inode instanceof Folder) fail('EISDIR');
    if (place.wantsFolder) fail('ENOTDIR');
    this.remove(place, inode);
  }

  rmdir(path: string): void {
    const place = this.locate(path, false);
    const inode = place.inode ?? fail('ENOENT');
    if (place.name === '.') fail('EINVAL');
    if (!(inode instanceof Folder)) fail('ENOTDIR');
    if (place.name === '..' || inode.names().length > 0) fail('ENOTEMPTY');
    this.remove(place, inode);
  }

  rename(oldPath: string, newPath: string): void {
    const [from, to] = [this.locate(oldPath, false), this.locate(newPath, false)];
    if ([from.name, to.name].some((name) => name === '.' || name === '..')) fail('EBUSY');
    const moved = from.inode ?? fail('ENOENT');
    const replaced = to.inode;
    if (!(moved instanceof Folder) && (from.wantsFolder || to.wantsFolder)) fail('ENOTDIR');
    if (to.folder.isWithin(moved)) fail('EINVAL');
    if (replaced && from.folder.isWithin(replaced)) fail('ENOTEMPTY');
    if (moved === replaced) return;
    if (replaced && moved instanceof Folder !== replaced instanceof Folder)
      fail(moved instanceof Folder ? 'ENOTDIR' : 'EISDIR');
    if (replaced instanceof Folder && replaced.names().length > 0) fail('ENOTEMPTY');
    requirePermission(from.folder, Permission.Write);
    this.enter(to, moved);
    this.enter(from, null);
    for (const { folder, name } of [from, to]) folder.tell('move', name, moved instanceof Folder);
    moved.tell('move');
    replaced?.loseLink();
  }

  /** What `stat` says. Another thread gets it all in one trip. */
  statusOf(inode: Inode): Record<string, number> {
    const { uid, gid, size, atimeMs, mtimeMs, ctimeMs, birthtimeMs } = inode;
    const nlink = inode instanceof Folder ? 2 * inode.links : inode.links;
    const ino = (inode.ino ||= ++this.inodes);
    const [mode, blocks] = [inode.type | inode.permissions, Math.ceil(size / 4096) * 8];
    return {
      dev: 1,
      mode,
      nlink,
      uid,
      gid,
      rdev: 0,
      blksize: 4096,
      ino,
      size,
      blocks,
      atimeMs,
      mtimeMs,
      ctimeMs,
      birthtimeMs,
    };
  }

  statusAt(path: string, follow: boolean): Record<string, number> {
    return this.statusOf(this.find(path, follow));
  }

  /** The first of the paths at which this run has made or changed a file. */
  firstWritten(paths: string[]): string | undefined {
    return paths.find((path) => this.writtenText(path) !== undefined);
  }

  /** The text of a file that this run has made or changed. */
  writtenText(path: string): string | undefined {
    if (this.changes === 0) return undefined;
    try {
      const inode = this.find(path);
      return inode instanceof File && inode.original === undefined ? inode.bytes.toString() : undefined;
    } catch {
      return undefined;
    }
  }

  private remove(place: Place, inode: Inode): void {
    this.enter(place, null);
    inode.loseLink();
    place.folder.tell('delete', place.name, inode instanceof Folder);
  }

  private vacancy(path: string): Place {
    const place = this.locate(path, false);
    if (place.inode) fail('EEXIST');
    return place.wantsFolder ? fail('ENOENT') : place;
  }

  private step(folder: Folder, name: string, follow: boolean, budget: { links: number }): Place {
    requirePermission(folder, Permission.Enter);
    if (Buffer.byteLength(name) > MAX_NAME_BYTES) fail('ENAMETOOLONG');
    const inode = name === '.' ? folder : name === '..' ? folder.parent : folder.get(name);
    if (inode instanceof File && inode.links > 1) [inode.parent, inode.name] = [folder, name];
    if (!(follow && inode instanceof Link)) return { folder, name, inode, wantsFolder: false };
    return budget.links-- === 0 ? fail('ELOOP') : this.locate(inode.target, true, folder, budget);
  }
}

export const volumeOf = sharedState('volume', (run) => markable(run, new Volume(run), (volume) => volume.mark()));

export function firstWritten(run: Run, paths: string[]): string | undefined {
  return volumeOf.existing(run)?.firstWritten(paths);
}

export function writtenFile(run: Run, path: string): string | undefined {
  return volumeOf.existing(run)?.writtenText(path);
}
