import { closeSync, openSync, readFileSync, readSync, statSync } from 'node:fs';
import { type Bundle, looksLikeBundle, unpackBundle } from '../protocol/bundle.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Extras } from './build.ts';

function isBundleFile(path: string): boolean {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return false;
  if (/\.(heddle|bundle)$/.test(path)) return true;
  const start = Buffer.alloc(8);
  const file = openSync(path, 'r');
  try {
    return looksLikeBundle(start.subarray(0, readSync(file, start)));
  } finally {
    closeSync(file);
  }
}

export interface Opened {
  bundle: Bundle;
  /** The bundle file that it was read from, if it was not built from test files. */
  path: string | undefined;
}

/** Reads a bundle file, or builds a bundle from test files, folders and globs. */
export async function openBundle(paths: string[], extras: Extras): Promise<Opened> {
  const path = paths.find(isBundleFile);
  if (path === undefined) {
    const { buildBundle } = await import('./build.ts');
    return { bundle: await buildBundle(paths, process.cwd(), extras), path };
  }
  if (paths.length > 1)
    throw new HeddleError(`${path} is a bundle, which cannot be mixed with other paths. Give it alone.`);
  if (extras.assets || extras.module || extras.worker)
    throw new HeddleError(
      `${path} is a bundle, and has its files already. Give --assets, --module and --worker to "heddle bundle".`,
    );
  return { bundle: unpackBundle(readFileSync(path), path), path };
}
