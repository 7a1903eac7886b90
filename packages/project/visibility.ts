// Which part of the disk a run sees: the project with its workspace, and installed packages. The rest of the machine
// stays out, since another machine would not have it.
import { existsSync, readdirSync, readlinkSync, realpathSync } from 'node:fs';
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { isLibraryPath } from '../protocol/paths.ts';
import type { FolderEntry } from '../protocol/plan.ts';
import { isWorkspaceRoot } from './detect/workspaces.ts';
import { manifestAt, manifestFor, manifestIn } from './manifest.ts';
import { ancestryOf, isWithin, toReal, toVirtual } from './paths.ts';

/** What tools leave behind, and what would make one bundle differ from the next. */
const HIDDEN = /\.heddle$|[\\/]node_modules[\\/]\.(cache|vite.*)$/;

export function workspaceOf(root: string): string {
  const above = ancestryOf(root)
    .map(manifestAt)
    .find((manifest) => manifest && isWorkspaceRoot(manifest));
  return (above ?? manifestIn(root))?.folder ?? root;
}

export class VisibleFiles {
  private readonly tops: string[];

  constructor(
    private readonly root: string,
    testFiles: string[],
  ) {
    const packages = ancestryOf(root)
      .map((folder) => join(folder, 'node_modules'))
      .filter(existsSync);
    const ofTests = testFiles
      .filter((path) => !isWithin(root, path))
      .map((path) => manifestFor(path)?.folder ?? dirname(path));
    this.tops = [
      ...new Set([root, workspaceOf(root), ...ofTests, ...packages, ...packages.map((path) => realpathSync(path))]),
    ];
  }

  has(path: string): boolean {
    return isLibraryPath(path) || this.tops.some((top) => isWithin(top, path));
  }

  /** Takes a folder as a run names it. */
  list(folder: string): Record<string, FolderEntry> {
    const { root } = this;
    const outside = this.tops
      .map((top) => /^\/outside\/(\d+)/.exec(toVirtual(root, top))?.[1])
      .filter((ups) => ups !== undefined);
    if (folder === '/') return outside.length > 0 ? { outside: 'folder' } : {};
    if (folder === '/outside') return Object.fromEntries(outside.map((ups) => [ups, 'folder']));
    const real = toReal(root, folder);
    // A run has names of its own for the folders that lead to the project.
    const leadsOn = (path: string): boolean =>
      !isWithin(path, root) && this.tops.some((top) => top !== root && !isWithin(root, top) && isWithin(path, top));
    const isShown = (path: string): boolean => !HIDDEN.test(path) && (this.has(real) || leadsOn(path));
    const entries: [string, FolderEntry][] = [];
    for (const entry of readdirSync(real, { withFileTypes: true })) {
      const path = join(real, entry.name);
      if (!isShown(path)) continue;
      if (entry.isSymbolicLink()) entries.push([entry.name, { link: this.targetOf(path) }]);
      else if (entry.isFile() || entry.isDirectory()) entries.push([entry.name, entry.isFile() ? 'file' : 'folder']);
    }
    return Object.fromEntries(entries.sort(([a], [b]) => (a < b ? -1 : 1)));
  }

  private targetOf(link: string): string {
    const target = readlinkSync(link);
    const path = resolve(dirname(link), target);
    return !isAbsolute(target) && isWithin(this.root, link) && isWithin(this.root, path)
      ? target
      : toVirtual(this.root, path);
  }
}
