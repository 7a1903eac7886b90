import { existsSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';

export function projectPath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, '/');
}

/** The folder of the npm package that a file belongs to, if it is not the user's own. */
export function packageFolderOf(path: string): string | undefined {
  return /^(.*[\\/])?node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0];
}

/** The package.json that governs a file. */
export function manifestOf(path: string): string | undefined {
  const folder = dirname(path);
  if (folder === path) return undefined;
  return existsSync(join(folder, 'package.json')) ? join(folder, 'package.json') : manifestOf(folder);
}
