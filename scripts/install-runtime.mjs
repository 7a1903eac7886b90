// Copies the build into a folder, with only the packages that it loads. For the image and for the action.
// `npm prune` would keep Prisma's command and TypeScript, which are optional peers of Prisma's client.
import { cpSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import { basename, join, posix, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
/** Types, source maps, and Prisma's compilers for other databases. */
const UNUSED = /\.d\.[cm]?ts$|\.[cm]?[jt]s\.map$|^query_compiler_\w+\.(?!postgresql\.)/;

const [target] = process.argv.slice(2).map((path) => resolve(path));
if (target === undefined) throw new Error('Name the folder to install into.');
const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));

/** As Node looks a package up. One for another platform is in the lock file, but not on the disk. */
function find(name, from) {
  const path = posix.join(from, 'node_modules', name);
  if (path in packages) return existsSync(join(ROOT, path)) ? [path] : [];
  return from === '' ? [] : find(name, from.slice(0, Math.max(0, from.lastIndexOf('/node_modules/'))));
}

const needed = new Set(['']);
for (const path of needed) {
  const { dependencies, optionalDependencies, peerDependencies = {}, peerDependenciesMeta } = packages[path];
  const peers = Object.keys(peerDependencies).filter((name) => !peerDependenciesMeta?.[name]?.optional);
  for (const name of [...Object.keys({ ...dependencies, ...optionalDependencies }), ...peers])
    for (const found of find(name, path)) needed.add(found);
}
needed.delete('');

mkdirSync(target, { recursive: true });
const filter = (path) => basename(path) !== 'node_modules' && !UNUSED.test(basename(path));
for (const path of [...needed, 'package.json', 'dist'])
  cpSync(join(ROOT, path), join(target, path), { recursive: true, verbatimSymlinks: true, filter });
