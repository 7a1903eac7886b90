import { readFileSync } from 'node:fs';
import { dirname, isAbsolute, relative, sep } from 'node:path';
import { fileURLToPath } from 'node:url';
import { outsideRun } from '../sim/index.ts';
import type { Sources } from './sources.ts';

const here = fileURLToPath(import.meta.url);

/** Heddle is one folder of chunks once built, and a tree of packages when its own tests run. */
const ownFolder = (here.endsWith('.ts') ? dirname(dirname(here)) : dirname(here)) + sep;

function readLines(file: string): string[] | undefined {
  try {
    return readFileSync(file, 'utf8').split(/\r?\n/);
  } catch {
    return undefined;
  }
}

/** The sources of code that Node loaded itself. */
export function diskSources(): Sources {
  const root = process.cwd();
  const files = new Map<string, string[] | undefined>();
  return {
    frame({ path, line }) {
      const file = path.startsWith('file://') ? fileURLToPath(path) : path;
      if (!isAbsolute(file) || (file.startsWith(ownFolder) && !file.endsWith('.test.ts'))) return undefined;
      return { file: relative(root, file).replaceAll(sep, '/'), line };
    },
    site: () => undefined,
    lines(file) {
      if (!files.has(file))
        files.set(
          file,
          outsideRun(() => readLines(file)),
        );
      return files.get(file);
    },
  };
}
