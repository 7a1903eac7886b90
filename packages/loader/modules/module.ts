// Node's `Module`, with the parts that libraries such as proxyquire and rewire replace or call.
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { current } from '../../engine/index.ts';
import { type AnyFunction, builtin, preserve, refuse } from '../../sim/index.ts';
import { raise } from './catalog.ts';
import { ModuleRuntime } from './module-runtime.ts';
import type { Registry } from './registry.ts';
import { COMMON_JS_HEAD, compile, type Unit } from './unit.ts';

const WRAPPER_END = '\n});';
const MAX_TEXTS = 256;

type Loader = (module: Module, filename: string) => void;
export type Require = ((specifier: string) => unknown) & { resolve: AnyFunction };

/** The registry of the run in progress, or of the one that has just ended. */
export const active = { registry: undefined as unknown as Registry };
export const activeRegistry = (): Registry => active.registry;

/** What each module is being loaded from, and which modules belong to a registry for good. */
const UNIT = Symbol('unit');
const HOME = Symbol('home');

/** Texts that a hook has changed, or that were never in a file. */
const texts = new Map<string, AnyFunction>();

function compileText(code: string, path: string, names: string[]): AnyFunction {
  const [head, tail] = Module.wrapper;
  const key = [path, names, head, code, tail].join('\0');
  if (texts.size === MAX_TEXTS) texts.clear();
  if (!texts.has(key)) {
    const hooked = code.replace(/^#!/, '//').replace(/(?<![\w$.]|\/\*>\*\/)import\(/g, '__heddle.import(');
    texts.set(key, compile(path, names, head!, hooked, tail));
  }
  return texts.get(key)!;
}

function loadFile(module: Module, filename: string): void {
  const registry = module.registry;
  const unit = (module[UNIT] = registry.unitAt(filename));
  const { format, code } = unit.compiled;
  if (format === 'commonjs') module._compile(code, filename);
  else if (format === 'module') module.exports = registry.requireEsModule(unit);
  else if (format === 'json') module.exports = parseJson(code, filename);
  else {
    // An ordinary error, since many libraries fall back to JavaScript.
    const what = `${posix.basename(filename)} is a native addon, which Heddle does not control.`;
    raise({ code: 'ERR_DLOPEN_FAILED', message: `${what} Replace its package with a fake in this test.` });
  }
}

function parseJson(text: string, filename: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch (error) {
    throw Object.assign(error as Error, { message: `${filename}: ${(error as Error).message}` });
  }
}

/** The properties of `require` that most modules never look at. */
const REQUIRE = Object.create(Function.prototype, {
  cache: { get: () => Module._cache, set() {} },
  extensions: { get: () => (active.registry.taint(), Module._extensions) },
  main: { get: () => active.registry.main, set() {} },
}) as object;

export function requireFor(module: Module): Require {
  const require = (specifier: string): unknown => module.require(specifier);
  const resolve = (specifier: string, options?: { paths?: string[] }): string =>
    module[HOME] ? resolveFor(specifier, module, options) : Module._resolveFilename(specifier, module, false, options);
  resolve.paths = (): string[] => module.paths;
  require.resolve = resolve;
  return Object.setPrototypeOf(require, REQUIRE) as Require;
}

function resolveFor(specifier: string, parent: Module | null | undefined, options?: { paths?: string[] }): string {
  const registry = parent?.[HOME] ?? active.registry;
  const folders = options?.paths ?? [parent?.filename ? posix.dirname(parent.filename) : process.cwd()];
  const from = folders.find((folder) => registry.tryResolve('require', folder, specifier) !== undefined);
  const id = registry.resolve('require', from ?? folders[0]!, specifier);
  return id.startsWith('node:') ? specifier : id;
}

const refuseHooks = (): never =>
  refuse(
    current.run!,
    "module.register() hooks into Node's loader",
    'Leave it out: Heddle compiles TypeScript itself.',
  );

export class Module {
  exports: unknown = {};
  filename: string | null = null;
  path: string;
  loaded = false;
  readonly children: Module[] = [];
  declare [UNIT]: Unit | undefined;
  declare [HOME]: Registry | undefined;
  #paths: string[] | undefined;

  constructor(
    public id = '',
    public parent: Module | null = null,
  ) {
    this.path = posix.dirname(id);
  }

  /** A module that is never loaded, from which others can be. */
  static at(filename: string, home?: Registry): Module {
    const module = new Module(filename);
    module.filename = filename;
    if (home !== undefined) module[HOME] = home;
    return module;
  }

  get registry(): Registry {
    return this[HOME] ?? active.registry;
  }

  get paths(): string[] {
    return (this.#paths ??= Module._nodeModulePaths(this.path));
  }

  set paths(paths: string[]) {
    this.#paths = paths;
  }

  require(specifier: string): unknown {
    const { registry } = this;
    if (registry.rules.require) return registry.rules.require(this, specifier);
    return this[HOME] ? registry.require(this, specifier) : (Module._load as AnyFunction)(specifier, this, false);
  }

  load(filename: string): void {
    this.filename = filename;
    const extensions = Module._extensions;
    const isPlain = this[HOME] !== undefined || this.registry.rules.byRunner;
    (isPlain ? loadFile : (extensions[posix.extname(filename)] ?? extensions['.js']!))(this, filename);
    this.loaded = true;
  }

  _compile(code: string, filename: string): unknown {
    const home = this[HOME];
    const runtime = new ModuleRuntime(filename, home ? () => home : activeRegistry);
    const unit = this[UNIT];
    const scope = this.registry.rules.scope?.(filename) ?? NO_SCOPE;
    const isAsLoaded = code === unit?.compiled.code && (home !== undefined || Module.wrapper[0] === COMMON_JS_HEAD);
    const main = isAsLoaded
      ? unit.instantiate(runtime, scope, this.registry.keepsLibraries)
      : (compileText(code, filename, Object.keys(scope))(runtime, scope) as AnyFunction);
    this.filename ??= filename;
    return main.call(
      this.exports,
      this.exports,
      requireFor(this),
      this,
      filename,
      unit?.folder ?? posix.dirname(filename),
    );
  }

  static wrapper = [COMMON_JS_HEAD, WRAPPER_END];
  static _extensions: Record<string, Loader> = { '.js': loadFile, '.json': loadFile, '.node': loadFile };
  static _pathCache = {};
  static globalPaths = [];
  static Module = Module;
  static register = refuseHooks;
  static registerHooks = refuseHooks;

  static get _cache(): Record<string, Module | undefined> {
    return active.registry.exposeCache();
  }

  static set _cache(cache: Record<string, Module | undefined>) {
    active.registry.cache = cache;
  }

  static wrap = (code: string): string => Module.wrapper[0] + code + Module.wrapper[1];

  static _load = (specifier: string, parent: Module | null): unknown =>
    active.registry.require(parent ?? Module.at(`${process.cwd()}/`), specifier);

  static _resolveFilename = (specifier: string, parent: Module | null, _isMain?: boolean, options?: object): string =>
    resolveFor(specifier, parent, options);

  static _findPath = (specifier: string, folders: string[]): string | false =>
    folders
      .map((folder) => active.registry.tryResolve('require', folder, posix.resolve(folder, specifier)))
      .find(Boolean) ?? false;

  static _nodeModulePaths = (folder: string): string[] => {
    const own = posix.basename(folder) === 'node_modules' ? [] : [posix.join(folder, 'node_modules')];
    return posix.dirname(folder) === folder ? own : [...own, ...Module._nodeModulePaths(posix.dirname(folder))];
  };

  static createRequire = (from: string | URL): Require => requireFor(Module.at(fileIn(from)));

  static syncBuiltinESMExports = (): void => active.registry.syncBuiltins();
  static findSourceMap = (): undefined => undefined;
  static enableCompileCache = (): object => ({ status: 3 });
  static _initPaths = (): void => {};
}

export const NO_SCOPE = {};

/** A path that ends with a slash stands for any file in that folder. */
export function fileIn(from: string | URL): string {
  return (String(from).startsWith('file:') ? fileURLToPath(from) : String(from)).replace(/\/$/, '/index.js');
}

/** What `node:module` is in a run. */
export function exposeModule(): object {
  if (!('isBuiltin' in Module)) {
    const { builtinModules, isBuiltin, SourceMap } = builtin<typeof import('node:module')>('module');
    Object.assign(Module, { builtinModules, isBuiltin, SourceMap });
  }
  return Module;
}

/** Has what a run changes in the module system undone after it. */
export function preserveModuleSystem(): void {
  for (const target of [exposeModule(), Module.prototype, Module._extensions, Module.wrapper]) preserve(target, 0);
}
