import { homedir } from 'node:os';
import { join } from 'node:path';

/** Where this machine keeps what only saves time. Under `HEDDLE_CACHE` all kinds share a folder, so each removes only its own. */
export function cacheFolder(kind: string): string {
  const { HEDDLE_CACHE, XDG_CACHE_HOME } = process.env;
  return HEDDLE_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'heddle', kind);
}
