// Compiled modules on disk, by a hash of all that went into them.
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from '../../protocol/cache-folder.ts';

const MAX_AGE_MS = 14 * 86_400_000;
const SWEEP_EVERY_MS = 86_400_000;

const FOLDER = cacheFolder('modules');
const ENTRY = /^[0-9a-f]{40}\.json(\.[0-9a-f-]{36})?$/;

export const hashOf = (...parts: unknown[]): string => createHash('sha1').update(JSON.stringify(parts)).digest('hex');

/** The host's entry names its chunks by their contents, so another Heddle has other keys. */
const OWN_VERSION = hashOf(readFileSync(new URL('host.js', import.meta.url), 'utf8'), process.version);

let isSwept = false;

/** Once a day, removes what is older than two weeks. */
function sweep(): void {
  isSwept = true;
  mkdirSync(FOLDER, { recursive: true, mode: 0o700 });
  const ageMs = (name: string): number =>
    Date.now() - (statSync(join(FOLDER, name), { throwIfNoEntry: false })?.mtimeMs ?? 0);
  if (ageMs('swept') < SWEEP_EVERY_MS) return;
  writeFileSync(join(FOLDER, 'swept'), '');
  for (const name of readdirSync(FOLDER))
    if (ENTRY.test(name) && ageMs(name) > MAX_AGE_MS) rmSync(join(FOLDER, name), { force: true });
}

const pathOf = (key: unknown[]): string => join(FOLDER, `${hashOf(OWN_VERSION, key)}.json`);

export function remember(key: unknown[], value: object): void {
  try {
    if (!isSwept) sweep();
    const path = pathOf(key);
    const draft = `${path}.${randomUUID()}`;
    writeFileSync(draft, JSON.stringify(value));
    renameSync(draft, path);
  } catch {
    // A cache that cannot be written only costs time.
  }
}

export function recall<T extends object>(key: unknown[]): T | undefined {
  try {
    return JSON.parse(readFileSync(pathOf(key), 'utf8')) as T;
  } catch {
    return undefined;
  }
}

export async function cached<T extends object>(key: unknown[], make: () => T | Promise<T>): Promise<T> {
  let value = recall<T>(key);
  if (value === undefined) remember(key, (value = await make()));
  return value;
}
