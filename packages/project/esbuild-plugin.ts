import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { isBuiltin } from 'node:module';
import { extname, join, sep } from 'node:path';
import type { Loader, OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import type { Bundle } from '../protocol/bundle.ts';
import { filesNamedIn } from './assets.ts';
import { decodeSource } from './source-encoding.ts';
import { withDecoratorMetadata } from './decorators.ts';
import { EXTERNAL } from './factory.ts';
import { instrument, NEEDS_REWRITING } from './instrument.ts';
import {
  codeRegistering,
  DYNAMIC_MODULES,
  type DynamicModule,
  type NamedInCode,
  packagesNamedIn,
} from './find-dynamic-modules.ts';
import { manifestOf, packageFolderOf, projectPath } from './paths.ts';
import { scriptsNamedIn } from './find-worker-scripts.ts';

/** What building gathers besides code. */
export interface Tables extends Pick<Bundle, 'sources' | 'sites'> {
  /** The absolute paths of the assets. */
  files: Set<string>;
  /** The absolute paths of the scripts that the code names, and that threads may load. */
  scripts: Set<string>;
}

/** What whoever runs a bundle supplies. */
const SUPPLIED = /^(heddle|heddle\/sync|vitest|@jest\/globals|node:.*)$/;
const STUBS = 'heddle-stub';
const LOADERS: Record<string, Loader> = { '.ts': 'ts', '.mts': 'ts', '.cts': 'ts', '.tsx': 'tsx', '.jsx': 'jsx' };

const isLibrary = (path: string): boolean => /(^|\/)node_modules\//.test(path);

/** As in Node, a module that is missing or native is an error only if the code gets as far as loading it. */
function stub(path: string): OnResolveResult {
  return { path, namespace: STUBS };
}

async function resolve(build: PluginBuild, root: string, args: OnResolveArgs): Promise<OnResolveResult | undefined> {
  const { path, kind, importer, resolveDir, pluginData } = args as Omit<OnResolveArgs, 'pluginData'> & {
    pluginData: unknown;
  };
  if (pluginData === STUBS || kind === 'entry-point') return undefined;
  if (SUPPLIED.test(path) || isBuiltin(path)) return { path: EXTERNAL + path, external: true };
  if (path.endsWith('.node')) return stub(path);
  if (kind === 'import-statement' || !isLibrary(projectPath(root, importer))) return undefined;
  // To ask the bundler is slow, and most requests plainly name a file beside the importer.
  const file = join(resolveDir, /\.(c?js|json)$/.test(path) ? path : `${path}.js`);
  if (path.startsWith('.') && existsSync(file)) return undefined;
  const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: STUBS });
  if (found.errors.length > 0) return stub(path);
  return found.path.endsWith('.node') ? stub(projectPath(root, found.path)) : undefined;
}

/** Leaves Node's and Heddle's modules out, instruments the rest, and notes the user's sources. */
export function heddlePlugin(root: string, tables: Tables, named: NamedInCode, modules: DynamicModule[]): Plugin {
  function noteOwnFile(source: string, path: string): void {
    tables.sources[projectPath(root, path)] = source;
    for (const name of packagesNamedIn(source)) named.packages.add(name);
    for (const asset of filesNamedIn(source, path, root, root)) {
      tables.files.add(asset);
      named.files.add(asset);
    }
    // Libraries look it up to learn the project's name, version or kind of modules.
    const manifest = manifestOf(path);
    if (manifest?.startsWith(root + sep)) tables.files.add(manifest);
  }

  return {
    name: 'heddle',
    setup(build) {
      build.onResolve({ filter: new RegExp(`^${DYNAMIC_MODULES}$`) }, () => ({
        path: 'all',
        namespace: DYNAMIC_MODULES,
      }));
      build.onLoad({ filter: /./, namespace: DYNAMIC_MODULES }, () => ({
        contents: codeRegistering(modules),
        resolveDir: root,
      }));
      build.onResolve({ filter: /./ }, (args) => resolve(build, root, args));
      build.onLoad({ filter: /./, namespace: STUBS }, ({ path }) => ({
        contents: `module.exports = __heddle.absent(${JSON.stringify(path)});`,
      }));
      build.onLoad({ filter: /\.([cm]?[jt]s|[jt]sx)$/i, namespace: 'file' }, async ({ path }) => {
        const file = projectPath(root, path);
        const source = decodeSource(await readFile(path));
        const isOwn = !isLibrary(file);
        const loader = LOADERS[extname(path).toLowerCase()] ?? 'js';
        // Lines are those of the file that runs, whatever it was compiled from.
        const unmapped = source.replace(/^\/\/[#@] sourceMappingURL=.*$/gm, '');
        for (const script of scriptsNamedIn(unmapped, path, root, isOwn)) tables.scripts.add(script);
        if (!isOwn && !NEEDS_REWRITING.test(source)) return { contents: unmapped, loader };
        const { code, sites } = instrument(unmapped, file, isOwn);
        if (isOwn) noteOwnFile(unmapped, path);
        else if (/\bfs(\/promises)?['"]/.test(source))
          for (const asset of filesNamedIn(unmapped, path, root, packageFolderOf(path)!)) tables.files.add(asset);
        for (const [site, line] of sites) tables.sites[site] = [file, line];
        return { contents: isOwn && loader === 'ts' ? withDecoratorMetadata(code, path) : code, loader };
      });
    },
  };
}
