// `initdb` takes a second, and one command starts several servers. So what it makes is kept, as one file.
import { createHash, randomUUID } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import { cacheFolder } from '../../protocol/cache-folder.ts';

/** The data lists the machine's locales, which may change. */
const MAX_AGE_MS = 86_400_000;
const ENTRY = /^[0-9a-f]{40}\.initdb(\.[0-9a-f-]{36})?$/;

/** Paths within the data folder, parents first. A folder has no contents. */
type Files = [path: string, contents: Uint8Array | undefined][];

const isOld = (path: string): boolean => Date.now() - statSync(path).mtimeMs > MAX_AGE_MS;

/** What `initdb` of these programs makes from these arguments. A cache that cannot be used only costs time. */
export class FirstData {
  constructor(
    private readonly bin: string,
    private readonly args: string[],
  ) {}

  private get path(): string {
    const { size, mtimeMs } = statSync(join(this.bin, 'postgres'));
    const key = createHash('sha1').update(JSON.stringify([this.bin, size, mtimeMs, this.args]));
    return join(cacheFolder('postgres'), `${key.digest('hex')}.initdb`);
  }

  /** False if nothing sound is kept. There is then no such folder. */
  copyTo(data: string): boolean {
    try {
      const { path } = this;
      if (isOld(path)) return false;
      const bytes = readFileSync(path);
      if (bytes.readUInt32BE() !== crc32(bytes.subarray(4))) return false;
      mkdirSync(data, 0o700);
      for (const [name, contents] of deserialize(bytes.subarray(4)) as Files) {
        if (contents) writeFileSync(join(data, name), contents, { mode: 0o600 });
        else mkdirSync(join(data, name), 0o700);
      }
      return true;
    } catch {
      rmSync(data, { recursive: true, force: true });
      return false;
    }
  }

  /** No server may have run on `data` yet. */
  keep(data: string): void {
    try {
      const { path } = this;
      const folder = dirname(path);
      mkdirSync(folder, { recursive: true, mode: 0o700 });
      const read = (file: string): Buffer | undefined => (statSync(file).isFile() ? readFileSync(file) : undefined);
      const names = readdirSync(data, { recursive: true, encoding: 'utf8' }).sort();
      const body = serialize(names.map((name) => [name, read(join(data, name))]) satisfies Files);
      const sum = Buffer.alloc(4);
      sum.writeUInt32BE(crc32(body));
      const draft = `${path}.${randomUUID()}`;
      try {
        writeFileSync(draft, Buffer.concat([sum, body]));
        renameSync(draft, path);
      } finally {
        rmSync(draft, { force: true });
      }
      for (const name of readdirSync(folder))
        if (ENTRY.test(name) && isOld(join(folder, name))) rmSync(join(folder, name));
    } catch {
      // The next server runs initdb too.
    }
  }
}
