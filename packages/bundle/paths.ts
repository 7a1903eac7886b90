import { relative, sep } from 'node:path';

export function projectPath(root: string, path: string): string {
  return relative(root, path).replaceAll(sep, '/');
}

/** The folder of the npm package that a file belongs to, if it is not the user's own. */
export function packageFolderOf(path: string): string | undefined {
  return /^(.*[\\/])?node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+/.exec(path)?.[0];
}
