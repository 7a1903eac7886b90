// Finds the files that threads and child processes may start from, or may import by a path that they are sent.
import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';

const LITERALS =
  /(?<!\b(?:from|import|require)\s*\(?\s*)(?:(['"`])[\w@./ -]{1,200}\1\s*,\s*)*(['"`])[\w@./ -]{1,200}\2/g;
const SCRIPT = /\.[cm]?[jt]s$/;
const STARTS_WORKERS = /\bWorker\(/;

const startsWorkersIn = (source: string): boolean => STARTS_WORKERS.test(source) && source.includes('worker_threads');

export const startsScripts = (source: string): boolean =>
  startsWorkersIn(source) || /['"](node:)?(child_process|cluster)['"]/.test(source);

const isFile = (path: string): boolean => existsSync(path) && statSync(path).isFile();

/** What a path in the code may stand for: TypeScript is named by what it compiles to, and `require` adds the ending. */
function spellingsOf(path: string): string[] {
  return SCRIPT.test(path) ? [path, path.replace(/js$/, 'ts')] : [`${path}.js`, `${path}.ts`];
}

/** The scripts that a file names. In a library, only a file that starts workers is looked at. */
export function scriptsNamedIn(source: string, path: string, root: string, isOwn: boolean): string[] {
  const startsWorkers = startsWorkersIn(source);
  if (!isOwn && !startsWorkers) return [];
  const found =
    startsWorkers &&
    /\bisMainThread\b|\bWorker\((__filename|(\w+\(|new URL\()?import\.meta\.(url|filename)\s*[,)])/.test(source)
      ? [path]
      : [];
  for (const { 0: literals, index } of source.matchAll(LITERALS)) {
    const parts = literals.split(',').map((part) => part.trim().slice(1, -1));
    const named = parts.slice(
      0,
      parts.findLastIndex((part) => SCRIPT.test(part)) + 1 || (source.endsWith('require.resolve(', index) ? 1 : 0),
    );
    if (named.length === 0) continue;
    const places = [join(dirname(path), ...named), join(path, ...named), ...(isOwn ? [resolve(root, ...named)] : [])];
    found.push(...places.flatMap(spellingsOf).filter(isFile).slice(0, 1));
  }
  return found;
}
