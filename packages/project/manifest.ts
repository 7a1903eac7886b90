import { existsSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { decodeSource } from '../protocol/source-encoding.ts';
import { HeddleError, messageOf } from '../protocol/error.ts';
import { isLibraryPath } from '../protocol/paths.ts';

export interface Manifest {
  folder: string;
  contents: {
    name?: string;
    version?: string;
    type?: string;
    scripts?: Record<string, unknown>;
    workspaces?: string[] | { packages?: string[] };
    dependencies?: Record<string, string>;
    devDependencies?: Record<string, string>;
  } & Record<string, unknown>;
}

const nearest = new Map<string, Manifest | undefined>();

export function manifestAt(folder: string): Manifest | undefined {
  const path = join(folder, 'package.json');
  if (!existsSync(path)) return undefined;
  try {
    return { folder, contents: Object(JSON.parse(decodeSource(readFileSync(path)))) as Manifest['contents'] };
  } catch (error) {
    if (isLibraryPath(path)) return undefined;
    throw new HeddleError(`Cannot read ${path}: ${messageOf(error)}. Correct the file, then run Heddle again.`);
  }
}

/** The package.json in a folder, or the nearest above it. */
export function manifestIn(folder: string): Manifest | undefined {
  if (!nearest.has(folder))
    nearest.set(folder, manifestAt(folder) ?? (dirname(folder) === folder ? undefined : manifestIn(dirname(folder))));
  return nearest.get(folder);
}

export const manifestFor = (file: string): Manifest | undefined => manifestIn(dirname(file));
