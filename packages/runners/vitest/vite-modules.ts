// Evaluates what Vite has compiled, as Vitest's module runner does.
import { posix } from 'node:path';
import { isObject, metaOf, Module, ModuleRuntime, raise, type Registry, requireFor } from '../../loader/index.ts';
import { isLack, OWN_MODULES, type Resolved } from '../../protocol/plan.ts';

type Exports = Record<PropertyKey, unknown>;

/** Vitest's `resetModules` empties these fields. */
export interface ViteNode {
  promise?: Promise<Exports> | undefined;
  exports?: Exports | undefined;
  evaluated: boolean;
  importers: Set<string>;
  /** The module that it is waiting for. */
  awaits?: ViteNode | undefined;
}

/** Gives what stands for a module, if it is mocked. */
export type Mocking = (resolved: Resolved, importer: string) => Promise<Exports> | undefined;

const define = (exports: object, key: PropertyKey, get: () => unknown): unknown =>
  Object.defineProperty(exports, key, { get, enumerable: true, configurable: true });

function exportAll(exports: Exports, source: unknown): void {
  if (!isObject(source) || source === exports || Array.isArray(source) || source instanceof Promise) return;
  for (const key in source)
    if (key !== 'default' && key !== '__esModule' && !(key in exports))
      define(exports, key, () => Reflect.get(source, key));
}

/** Vitest lets the default export of a package that was compiled to CommonJS stand for its names. */
function withInterop(namespace: Exports): Exports {
  const inner = namespace.default as Exports | undefined;
  const isCompiled = isObject(inner) && '__esModule' in inner;
  const [names, fallback] = isCompiled ? [inner, 'default' in inner ? inner.default : inner] : [namespace, inner];
  const get = (key: PropertyKey): unknown =>
    key === 'default' ? fallback : (names[key] ?? (fallback as Exports | undefined)?.[key]);
  const describe = (key: PropertyKey): PropertyDescriptor | undefined =>
    key === 'default' || key in names
      ? { value: get(key), enumerable: true, configurable: true, writable: true }
      : undefined;
  return new Proxy(Object.create(null) as Exports, {
    get: (_target, key) => (key === 'then' && !(key in names) ? undefined : get(key)),
    has: (_target, key) => key === 'default' || key in names || (isObject(fallback) && key in fallback),
    ownKeys: () => [...new Set(['default', ...Object.keys(names)])],
    getOwnPropertyDescriptor: (_target, key) => describe(key),
    set: (_target, key, value) => Reflect.set(names, key, value),
    defineProperty: (_target, key, descriptor) => Reflect.defineProperty(names, key, descriptor),
  });
}

/** `module` and `exports`, for a file in the style of CommonJS. */
function commonJsOf(exports: Exports): { module: object; exports: object } {
  const proxy = new Proxy(exports, {
    set(_target, key, value: unknown) {
      if (key !== 'default') Reflect.set(Object((exports.default ??= {})) as object, key, value);
      return Reflect.defineProperty(exports, key, { value, enumerable: true, configurable: true, writable: true });
    },
  });
  const module = {
    get exports() {
      return proxy;
    },
    set exports(value: object) {
      exportAll(exports, value);
      exports.default = value;
    },
  };
  return { module, exports: proxy };
}

/** The modules that Vite has compiled, in one run. */
export class ViteModules {
  readonly nodes = new Map<string, ViteNode>();
  mocking: Mocking = () => undefined;
  private readonly externals = new Map<string, Exports>();

  constructor(
    readonly modules: Registry,
    private readonly interop: boolean,
    private readonly metaFor: (path: string) => object,
  ) {}

  tryResolve(importer: string, specifier: string): Resolved | undefined {
    if (OWN_MODULES.test(specifier)) return { id: specifier };
    const answer = this.modules.catalog.resolve('vite', importer, specifier);
    return !isLack(answer) ? answer : answer.code === undefined ? raise(answer) : undefined;
  }

  resolve(importer: string, specifier: string): Resolved {
    return (
      this.tryResolve(importer, specifier) ?? raise(this.modules.catalog.resolve('vite', importer, specifier) as never)
    );
  }

  /** Loads a module itself, whether or not it is mocked. `waiter` is the module whose evaluation needs it. */
  async actual({ id, inVite }: Resolved, waiter?: ViteNode): Promise<Exports> {
    if (!inVite) return this.externals.get(id) ?? this.external(id);
    let node = this.nodes.get(id);
    if (node === undefined) this.nodes.set(id, (node = { evaluated: false, importers: new Set() }));
    for (let link: ViteNode | undefined = node; link && node.exports; link = link.awaits)
      if (link === waiter) return node.exports;
    if (waiter) waiter.awaits = node;
    try {
      return await (node.promise ??= this.evaluate(id, node));
    } finally {
      if (waiter) waiter.awaits = undefined;
    }
  }

  private import(importer: string, specifier: string, waiter?: ViteNode): Promise<Exports> {
    // A mock may stand for a module that does not exist.
    const mocked = this.mocking(this.tryResolve(importer, specifier) ?? { id: specifier }, importer);
    return mocked ?? this.actual(this.resolve(importer, specifier), waiter);
  }

  private async importLater(importer: string, given: unknown): Promise<Exports> {
    const specifier = String(given);
    const { id, inVite } = this.tryResolve(importer, specifier) ?? { id: specifier };
    if (inVite || id.startsWith('/'))
      await this.modules.readingOf(id, specifier, this.nodes.has(id) || this.externals.has(id));
    return this.import(importer, specifier);
  }

  private async external(id: string): Promise<Exports> {
    const namespace = (await this.modules.importNow(id)) as Exports;
    const exports = this.interop && !id.endsWith('.mjs') && 'default' in namespace ? withInterop(namespace) : namespace;
    this.externals.set(id, exports);
    return exports;
  }

  private async evaluate(id: string, node: ViteNode): Promise<Exports> {
    const { modules } = this;
    const unit = modules.catalog.load(id, true);
    const exports = (node.exports = Object.create(null, { [Symbol.toStringTag]: { value: 'Module' } }) as Exports);
    const { path, folder } = unit;
    const usesMeta = unit.compiled.code.includes('__vite_ssr_import_meta__');
    const scope = {
      __vite_ssr_exports__: exports,
      __vite_ssr_import__: (specifier: string) => this.import(id, specifier, node),
      __vite_ssr_dynamic_import__: (specifier: unknown) => this.importLater(id, specifier),
      __vite_ssr_exportAll__: (source: unknown) => exportAll(exports, source),
      __vite_ssr_exportName__: (name: string, get: () => unknown) => define(exports, name, get),
      __vite_ssr_import_meta__: usesMeta && {
        ...metaOf(posix.resolve('/', path), () => modules),
        ...this.metaFor(path),
      },
      __filename: path,
      __dirname: folder,
      require: requireFor(Module.at(path)),
      ...commonJsOf(exports),
    };
    // It starts once its promise is known, so that a circle finds that.
    await Promise.resolve();
    await unit.instantiate(new ModuleRuntime(path, () => modules), scope, false)();
    node.evaluated = true;
    return exports;
  }
}
