import { readdirSync, statSync } from 'node:fs';
import { dirname, resolve, sep } from 'node:path';
import { HeddleError } from '../../protocol/error.ts';
import { expandGlobs } from '../detect/find-tests.ts';

/** A path that the code merely names is bundled only if it is no larger than this. */
const MAX_NAMED_FILES = 500;
const MAX_NAMED_BYTES = 8 * 2 ** 20;

const LITERAL = /(?<!\b(?:from|import|require)\s*\(?\s*)(?:['"`]|(?<=\})\/)([^'"`\n\0$*:<>]{1,200})(?=['"`]|\$\{)/g;
const BUILDS_PATHS = /\b(join|resolve|readdir|readdirSync|cp|cpSync|URL)\(/;

/** Names that start with a dot often hold secrets, so they are bundled only if asked for. */
const isHidden = (name: string): boolean => /^\.[^.]/.test(name) || name === 'node_modules';

function sizeOf(path: string): number | 'folder' | undefined {
  try {
    const stats = statSync(path);
    return stats.isDirectory() ? 'folder' : stats.isFile() ? stats.size : undefined;
  } catch {
    return undefined;
  }
}

/** The file at a path or the files under it; none if they are too many or too large. */
function smallFilesAt(path: string): string[] {
  const files: string[] = [];
  const open = [path];
  let bytes = 0;
  for (const each of open) {
    const size = sizeOf(each);
    if (size === 'folder')
      open.push(
        ...readdirSync(each)
          .filter((name) => !isHidden(name))
          .map((name) => resolve(each, name)),
      );
    else if (size !== undefined) {
      bytes += size;
      files.push(each);
    }
    if (open.length > MAX_NAMED_FILES || bytes > MAX_NAMED_BYTES) return [];
  }
  return files;
}

/** The files that a source file names in its strings, from its own folder or from the project's. They never lie outside `within`. */
export function filesNamedIn(source: string, path: string, root: string, within: string): string[] {
  const buildsPaths = BUILDS_PATHS.test(source);
  const literals = new Set([...source.matchAll(LITERAL)].map(([, literal]) => literal!.replace(/^\//, '')));
  // The parts of `join(__dirname, '..', 'fixtures')` are strings of their own.
  const bases = [dirname(path), root, ...(literals.has('..') ? [dirname(dirname(path))] : [])];
  return [...literals]
    .filter((literal) => (buildsPaths || /[./]/.test(literal)) && !literal.split('/').some(isHidden))
    .flatMap((literal) => bases.map((base) => resolve(base, literal)))
    .filter((target) => target.startsWith(within + sep) && !path.startsWith(target + sep))
    .flatMap(smallFilesAt);
}

export async function filesMatching(patterns: string[], root: string): Promise<string[]> {
  const found = await Promise.all(
    patterns.map(async (pattern) => {
      const files =
        typeof sizeOf(resolve(root, pattern)) === 'number'
          ? [resolve(root, pattern)]
          : await expandGlobs([pattern], root, { all: true });
      if (files.length === 0)
        throw new HeddleError(
          `No file matches --assets ${pattern}. Check the pattern; it starts from the current folder.`,
        );
      return files;
    }),
  );
  return found.flat();
}
