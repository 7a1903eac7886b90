import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

export const hashOf = (...parts: unknown[]): string => createHash('sha1').update(JSON.stringify(parts)).digest('hex');

/** Very old, if there is no such file. */
export const ageMsOf = (path: string): number => Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);

/** Where this machine keeps what only saves time. Under `HEDDLE_CACHE` all kinds share a folder, so each has its own extension. */
export class CacheFolder {
  readonly path: string;

  constructor(
    kind: string,
    private readonly extension: string,
  ) {
    const { HEDDLE_CACHE, XDG_CACHE_HOME } = process.env;
    this.path = HEDDLE_CACHE || join(XDG_CACHE_HOME || join(homedir(), '.cache'), 'heddle', kind);
  }

  pathOf(key: unknown[]): string {
    return join(this.path, `${hashOf(...key)}.${this.extension}`);
  }

  create(): void {
    mkdirSync(this.path, { recursive: true, mode: 0o700 });
  }

  /** A reader gets all of it or none. */
  write(key: unknown[], contents: string | Uint8Array): void {
    const path = this.pathOf(key);
    const draft = `${path}.${randomUUID()}`;
    try {
      writeFileSync(draft, contents);
      renameSync(draft, path);
    } catch (error) {
      rmSync(draft, { force: true });
      throw error;
    }
  }

  removeOlderThan(maxAgeMs: number): void {
    const entry = new RegExp(`^[0-9a-f]{40}\\.${this.extension}(\\.[0-9a-f-]{36})?$`);
    for (const name of readdirSync(this.path)) {
      const path = join(this.path, name);
      if (entry.test(name) && ageMsOf(path) > maxAgeMs) rmSync(path, { force: true });
    }
  }
}
