import { existsSync, realpathSync, statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { projectPathOf, virtualPathOf } from '../protocol/paths.ts';

export function projectPath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, '/');
}

/** Where a run sees a path of the disk. What is no absolute path stays as it is. */
export const toVirtual = (root: string, path: string): string =>
  isAbsolute(path) ? virtualPathOf(projectPath(root, path)) : path;

export const toReal = (root: string, path: string): string =>
  path.startsWith('/') ? resolve(root, projectPathOf(path)) : path;

export const isWithin = (folder: string, path: string): boolean =>
  path === folder || path.startsWith(join(folder, sep));

export function isFile(path: string): boolean {
  try {
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** A folder and all above it. */
export function ancestryOf(folder: string): string[] {
  return dirname(folder) === folder ? [folder] : [folder, ...ancestryOf(dirname(folder))];
}

/** The folder of the npm package that a file belongs to, if it is not the user's own. */
export function packageFolderOf(path: string): string | undefined {
  return /^(.*[\\/])?node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0];
}

/** The folder of a package, as code in `from` would find it. */
export function installed(name: string, from: string): string | undefined {
  const places = ancestryOf(from).map((folder) => join(folder, 'node_modules', name));
  const found = places.find((folder) => existsSync(join(folder, 'package.json')));
  return found && realpathSync(found);
}
