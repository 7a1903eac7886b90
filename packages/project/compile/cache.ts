// Compiled modules on disk, by a hash of all that went into them.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ageMsOf, CacheFolder, hashOf } from '../../protocol/cache-folder.ts';

const MAX_AGE_MS = 14 * 86_400_000;
const SWEEP_EVERY_MS = 86_400_000;

const folder = new CacheFolder('modules', 'json');

/** The host's entry names its chunks by their contents, so another Heddle has other keys. */
const OWN_VERSION = hashOf(readFileSync(new URL('host.js', import.meta.url), 'utf8'), process.version);

let isSwept = false;

/** Once a day, removes what is older than two weeks. */
function sweep(): void {
  isSwept = true;
  folder.create();
  const mark = join(folder.path, 'swept');
  if (ageMsOf(mark) < SWEEP_EVERY_MS) return;
  writeFileSync(mark, '');
  folder.removeOlderThan(MAX_AGE_MS);
}

export function remember(key: unknown[], value: object): void {
  try {
    if (!isSwept) sweep();
    folder.write([OWN_VERSION, key], JSON.stringify(value));
  } catch {
    // A cache that cannot be written only costs time.
  }
}

export function recall<T extends object>(key: unknown[]): T | undefined {
  try {
    return JSON.parse(readFileSync(folder.pathOf([OWN_VERSION, key]), 'utf8')) as T;
  } catch {
    return undefined;
  }
}

export async function cached<T extends object>(key: unknown[], make: () => T | Promise<T>): Promise<T> {
  let value = recall<T>(key);
  if (value === undefined) remember(key, (value = await make()));
  return value;
}
