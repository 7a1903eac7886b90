// `initdb` takes a second, and one command starts several servers. So what it makes is kept, as one file.
import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { deserialize, serialize } from 'node:v8';
import { crc32 } from 'node:zlib';
import { ageMsOf, CacheFolder } from '../../protocol/cache-folder.ts';

/** The data lists the machine's locales, which may change. */
const MAX_AGE_MS = 86_400_000;

/** Paths within the data folder, parents first. A folder has no contents. */
type Files = [path: string, contents: Uint8Array | undefined][];

const cache = (): CacheFolder => new CacheFolder('postgres', 'initdb');

/** What `initdb` of these programs makes from these arguments. A cache that cannot be used only costs time. */
export class FirstData {
  constructor(
    private readonly bin: string,
    private readonly args: string[],
  ) {}

  private get key(): unknown[] {
    const { size, mtimeMs } = statSync(join(this.bin, 'postgres'));
    return [this.bin, size, mtimeMs, this.args];
  }

  /** False if nothing sound is kept. There is then no such folder. */
  copyTo(data: string): boolean {
    try {
      const path = cache().pathOf(this.key);
      if (ageMsOf(path) > MAX_AGE_MS) return false;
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
      const folder = cache();
      folder.create();
      const read = (file: string): Buffer | undefined => (statSync(file).isFile() ? readFileSync(file) : undefined);
      const names = readdirSync(data, { recursive: true, encoding: 'utf8' }).sort();
      const body = serialize(names.map((name) => [name, read(join(data, name))]) satisfies Files);
      const sum = Buffer.alloc(4);
      sum.writeUInt32BE(crc32(body));
      folder.write(this.key, Buffer.concat([sum, body]));
      folder.removeOlderThan(MAX_AGE_MS);
    } catch {
      // The next server runs initdb too.
    }
  }
}
