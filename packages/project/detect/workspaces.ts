import { existsSync, readFileSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { globSync } from 'tinyglobby';
import { type Manifest, manifestAt } from '../manifest.ts';

function patternsOf({ folder, contents: { workspaces } }: Manifest): string[] {
  const pnpm = join(folder, 'pnpm-workspace.yaml');
  if (!existsSync(pnpm)) return (Array.isArray(workspaces) ? workspaces : workspaces?.packages) ?? [];
  const [, list = ''] = /^packages:.*\n((?:[ \t]*(?:[-#].*)?\r?\n?)*)/m.exec(readFileSync(pnpm, 'utf8')) ?? [];
  return [...list.matchAll(/^\s*-\s*(['"]?)([^'"#\s]+)\1/gm)].map((match) => match[2]!);
}

export const isWorkspaceRoot = (manifest: Manifest): boolean => patternsOf(manifest).length > 0;

/** The packages of a workspace. `filters` are names or folders, with `*` for any text. */
export function membersOf(root: Manifest, filters: string[] = []): Manifest[] {
  const patterns = patternsOf(root).map((pattern) => `${pattern.replace(/\/$/, '')}/package.json`);
  const paths = globSync(patterns, { cwd: root.folder, absolute: true, ignore: ['**/node_modules/**'] }).sort();
  const matches = (filter: string, { folder, contents }: Manifest): boolean => {
    const asPattern = (text: string): RegExp =>
      new RegExp(`^${text.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`);
    return asPattern(filter).test(contents.name ?? '') || asPattern(resolve(root.folder, filter)).test(folder);
  };
  return paths
    .map((path) => manifestAt(resolve(dirname(path)))!)
    .filter(
      (member) =>
        member.folder !== root.folder && (filters.length === 0 || filters.some((filter) => matches(filter, member))),
    );
}
