// Finds and compiles modules as Node would, with the compilers that the command hooks into it.
import { readFileSync, realpathSync } from 'node:fs';
import Module, { createRequire, isBuiltin } from 'node:module';
import { extname, join, resolve } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { codeOf, HeddleError } from '../../protocol/error.ts';
import { isLibraryPath } from '../../protocol/paths.ts';
import { type CompiledModule, COMPILER_HOOKS } from '../../protocol/plan.ts';
import { cached } from '../compile/cache.ts';
import { compilePlainly, finished, formatOf } from '../compile/plain.ts';
import { decodeSource } from '../../protocol/source-encoding.ts';
import { aliasesOf } from '../compile/tsconfig.ts';
import type { NodeFlags } from '../detect/node-flags.ts';
import { isFile, projectPath } from '../paths.ts';
import { fingerprintOf } from './fingerprint.ts';
import type { Site } from './runner-host.ts';

type Extensions = Record<string, ((module: object, path: string) => void) | undefined>;

const ENDINGS = ['.ts', '.tsx', '.js', '.jsx', '.mts', '.mjs', '.cts', '.cjs', '.json'];
/** These do what `compilePlainly` does, or nothing that a run could notice. */
const NEEDS_NO_HOOK = /^(tsx|jiti|source-map-support)\b|\/esm\b/;
const NAMES = /['"]([@\w/.-]+)['"]/g;

const extensions = Reflect.get(Module, '_extensions') as Extensions;
const NODES_OWN = { ...extensions };

/** TypeScript is named by what it compiles to, or without any ending. */
function spellingOf(path: string): string | undefined {
  const compiled = [path.replace(/js(x?)$/, 'ts$1'), path.replace(/js$/, 'tsx')];
  const endings = ENDINGS.flatMap((ending) => path + ending).concat(
    ENDINGS.map((ending) => join(path, `index${ending}`)),
  );
  return [path, ...compiled, ...endings].find(isFile);
}

function resolveAsNode(kind: 'require' | 'import', folder: string, specifier: string): string {
  const parent = join(folder, 'index.js');
  if (kind === 'require') return createRequire(parent).resolve(specifier);
  const url = import.meta.resolve(
    specifier.startsWith('/') ? pathToFileURL(specifier).href : specifier,
    pathToFileURL(parent).href,
  );
  if (!url.startsWith('file:')) return url;
  const path = spellingOf(fileURLToPath(url));
  if (path !== undefined) return path;
  if (isFile(join(fileURLToPath(url), 'package.json'))) return createRequire(parent).resolve(fileURLToPath(url));
  throw Object.assign(new Error(`Cannot find module '${specifier}'`), { code: 'ERR_MODULE_NOT_FOUND' });
}

/** Throws Node's own error for what no way finds. */
export function resolvePlainly(kind: 'require' | 'import', folder: string, specifier: string): string {
  const isPath = /^\.{0,2}(\/|$)/.test(specifier);
  const isOwn = !isLibraryPath(`${folder}/`);
  const aliased = isOwn && !isPath ? aliasesOf(specifier, folder).map(spellingOf).find(Boolean) : undefined;
  let found: string | undefined;
  try {
    found = resolveAsNode(kind, folder, specifier);
  } catch (error) {
    found = aliased ?? (isPath ? spellingOf(resolve(folder, specifier)) : undefined);
    // A compiler would have made a `require` of it.
    if (kind === 'import' && isOwn && codeOf(error) === 'ERR_PACKAGE_PATH_NOT_EXPORTED')
      found ??= resolveAsNode('require', folder, specifier);
    if (found === undefined) throw error;
  }
  return isBuiltin(found) ? found.replace(/^(node:)?/, 'node:') : realpathSync(aliased ?? found);
}

export class NodeModules {
  private hasHooks = false;

  constructor(private readonly site: Site) {}

  /** Hooks in the compilers among the preloads, and gives the files of the others. */
  preload(preloads: NodeFlags['preloads'], from = this.site.command.cwd): string[] {
    const { cwd } = this.site.command;
    return preloads.flatMap(({ specifier, flag }) => {
      if (COMPILER_HOOKS.test(specifier))
        return (NEEDS_NO_HOOK.test(specifier) || this.hook(this.find(specifier, 'require', from)), []);
      const path = this.find(specifier, flag, from);
      const text = isLibraryPath(path) ? '' : readFileSync(path, 'utf8');
      const hooks = [...text.matchAll(NAMES)].map((match) => match[1]!).filter((name) => COMPILER_HOOKS.test(name));
      // A file that only registers a compiler for ES modules.
      if (hooks.length > 0 && /\bregister\(\s*['"]/.test(text) && text.includes('module')) return [];
      if (flag === 'loader' && hooks.length === 0)
        throw new HeddleError(
          `${projectPath(cwd, path)} hooks into Node's loader, which Heddle does not control. Take --loader out of the test script.`,
        );
      if (hooks.some((name) => !NEEDS_NO_HOOK.test(name))) this.hook(path);
      return flag === 'loader' ? [] : [path];
    });
  }

  async compile(path: string, source = decodeSource(readFileSync(path))): Promise<CompiledModule> {
    const file = projectPath(this.site.root, path);
    const extension = extname(path);
    const hook = extensions[extension];
    const isHooked =
      this.hasHooks && hook !== NODES_OWN[extension] && !isLibraryPath(file) && formatOf(path).format !== 'module';
    if (!isHooked || extension === '.json' || !isFile(path)) return compilePlainly(source, path, file);
    return cached([fingerprintOf(this.site), file, source], () => {
      let code = source;
      hook!(
        Object.assign(new Module(path), { filename: path, _compile: (compiled: string) => (code = compiled) }),
        path,
      );
      return code === source
        ? compilePlainly(source, path, file)
        : finished({ code, isCompiled: true, ownFile: file, ...formatOf(path) });
    });
  }

  private find(specifier: string, flag: string, from: string): string {
    const { cwd } = this.site.command;
    for (const [folder, name] of [
      [cwd, specifier],
      [cwd, `./${specifier}`],
      [from, specifier],
    ] as const) {
      try {
        return resolvePlainly(
          flag === 'require' ? flag : 'import',
          folder,
          name.replace(/^file:.*/, (url) => fileURLToPath(url)),
        );
      } catch {
        // The next way may find it.
      }
    }
    if (flag === 'require') return this.find(specifier, 'import', from);
    throw new HeddleError(
      `The test command in ${cwd} loads "${specifier}" first, which cannot be found. Install it, or check its path.`,
    );
  }

  private hook(path: string): void {
    this.hasHooks = true;
    try {
      createRequire(path)(path);
    } catch (error) {
      // A set-up file may go on to use what only a run has.
      if (Object.keys(extensions).every((key) => extensions[key] === NODES_OWN[key])) throw error;
    }
  }
}
