import { createHash } from 'node:crypto';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** Of these files and folders of the project, without tests and without what a build has made. */
export function hashOf(paths) {
  const hash = createHash('sha256');
  const stat = (path) => statSync(join(ROOT, path));
  const within = (path) => readdirSync(join(ROOT, path), { recursive: true }).map((name) => join(path, name));
  for (const file of paths.flatMap((path) => (stat(path).isDirectory() ? within(path).sort() : [path]))) {
    if (stat(file).isFile() && !/\.test\.ts$|[\\/](generated|node_modules)[\\/]/.test(file))
      hash.update(file).update(readFileSync(join(ROOT, file)));
  }
  return hash.digest('hex');
}
