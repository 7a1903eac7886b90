import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { current } from '../../engine/index.ts';
import * as heddle from '../../library/index.ts';
import { isLibraryPath } from '../../protocol/paths.ts';
import { COMPILER_HOOKS, isLack, type Lookup } from '../../protocol/plan.ts';
import { firstWritten, io, simulatedModule, writtenFile } from '../../sim/index.ts';
import * as sync from '../../sync/index.ts';
import { type Catalog, raise } from './catalog.ts';
import { EsModule } from './es-module.ts';
import type { KeptLibraries } from './kept-libraries.ts';
import { activeRegistry, exposeModule, Module, NO_SCOPE, requireFor } from './module.ts';
import { exportsOf, namespaceOf } from './namespaces.ts';
import type { ModuleRules } from './rules.ts';
import { Unit } from './unit.ts';

type Kind = 'require' | 'import';

const WRITTEN_ENDINGS = ['', '.js', '.json', '/index.js'];
const NO_RULES: ModuleRules = {};
const USES_COMMON_JS = /\b(require|__dirname|__filename|module\.exports|exports\.)/;

/** Stands for a compiler's hook, whose work was done before the run. */
const inert: unknown = new Proxy(function () {}, {
  get: (_target, key) => (key === 'then' || typeof key === 'symbol' ? undefined : inert),
  apply: () => inert,
});

/** By name, what is the same in every run, or null. */
const constants = new Map<string, object | null>([
  ['heddle', { ...heddle }],
  ['heddle/sync', { ...sync }],
]);
const namespaces = new WeakMap<object, object>();

function constantOf(specifier: string): object | undefined {
  let module = constants.get(specifier);
  if (module === undefined) {
    const name = specifier.replace(/^node:/, '');
    if (isBuiltin(specifier)) module = name === 'module' ? exposeModule() : simulatedModule(name);
    else module = COMPILER_HOOKS.test(specifier) ? (inert as object) : null;
    constants.set(specifier, module);
  }
  return module ?? undefined;
}

function sharedNamespaceOf(module: object): object {
  if (!namespaces.has(module)) namespaces.set(module, namespaceOf(module, false));
  return namespaces.get(module)!;
}

/** The modules of one run. */
export class Registry {
  rules = NO_RULES;
  cache = Object.create(null) as Record<string, Module | undefined>;
  esModules = new Map<string, EsModule>();
  /** Evaluated once for all runs. */
  lasting: Registry | undefined;
  /** How much code it has evaluated. */
  codeLength = 0;
  /** The path of the file that Node would have been started with. */
  mainPath: string | undefined;
  /** Stands around the evaluation of each of the user's own modules. */
  around: ((id: string, evaluate: () => void) => void) | undefined;
  private mainModule: Module | undefined;
  private loading: Map<string, Promise<void>> | undefined;

  constructor(
    readonly catalog: Catalog,
    private kept?: KeptLibraries,
  ) {}

  get main(): Module {
    return (this.mainModule ??= Module.at('/usr/local/bin/test-runner'));
  }

  /** Whether the libraries that it evaluates may serve later runs. */
  get keepsLibraries(): boolean {
    return this.kept !== undefined;
  }

  /** The module that is being evaluated depends on this run, so it cannot be kept. */
  taint(): void {
    this.kept?.taint();
  }

  /** Has this run evaluate libraries afresh from here on, unless only a file of the user's own has changed. */
  stopKeeping(changed?: string): void {
    if (!changed?.startsWith('/') || isLibraryPath(changed)) this.kept = undefined;
  }

  /** Forgets all modules. Gives the function that brings them back. */
  reset(): () => void {
    const { cache, esModules } = this;
    this.stopKeeping();
    [this.cache, this.esModules] = [Object.create(null) as typeof cache, new Map()];
    return () => void ([this.cache, this.esModules] = [cache, esModules]);
  }

  isEsModule(id: string): boolean {
    return id.startsWith('/') && this.unitAt(id).compiled.linking !== undefined;
  }

  exposeCache(): Registry['cache'] {
    this.taint();
    return this.cache;
  }

  syncBuiltins(): void {
    for (const module of this.esModules.values()) module.syncBuiltins();
  }

  /** What a name stands for without any file. */
  supplied(specifier: string, folder: string): unknown {
    const given = this.rules.supplied?.(specifier, folder);
    if ((given !== undefined && !specifier.endsWith('process')) || specifier.endsWith('module')) this.taint();
    return given ?? constantOf(specifier);
  }

  tryResolve(kind: Kind, folder: string, specifier: string): string | undefined {
    const answer = this.lookUp(kind, folder, specifier);
    return typeof answer === 'string' ? answer : answer.code === undefined ? raise(answer) : undefined;
  }

  resolve(kind: Kind, folder: string, specifier: string): string {
    const answer = this.lookUp(kind, folder, specifier);
    return typeof answer === 'string' ? answer : raise(answer);
  }

  unitAt(path: string): Unit {
    const source = isLibraryPath(path) ? undefined : writtenFile(current.run!, path);
    const unit =
      source === undefined
        ? this.catalog.load(path, this.rules.byRunner === true)
        : this.catalog.translate(path, source);
    this.codeLength += unit.compiled.code.length;
    return unit;
  }

  /** The user's own ES modules may use CommonJS's names, as they can under most compilers. */
  scopeOf(unit: Unit): object {
    const scope = this.rules.scope?.(unit.path) ?? NO_SCOPE;
    if (unit.isLibrary || !(unit.usesCommonJs ??= USES_COMMON_JS.test(unit.compiled.code))) return scope;
    return { require: requireFor(Module.at(unit.path)), __filename: unit.path, __dirname: unit.folder, ...scope };
  }

  require(parent: Module, specifier: string): unknown {
    if (typeof specifier !== 'string' || specifier === '')
      throw Object.assign(new TypeError('The "id" argument must be a string.'), { code: 'ERR_INVALID_ARG_TYPE' });
    const given = this.supplied(specifier, parent.path);
    if (given !== undefined) return given;
    const found = this.isLasting
      ? this.resolve('require', parent.path, specifier)
      : Module._resolveFilename(specifier, parent, false);
    return this.requireId(found, parent);
  }

  /** Takes what `resolve` gives. */
  requireId(id: string, parent: Module | null): unknown {
    if (!id.startsWith('/'))
      return this.supplied(id, '/') ?? raise({ code: 'MODULE_NOT_FOUND', message: `Cannot find module '${id}'` });
    if (this.rules.lasts?.(id)) return this.lasting!.requireId(id, null);
    const known = this.cache[id];
    if (known !== undefined) return (this.kept?.noteUse(known), known.exports);
    const kept = this.kept?.find(id, 'require');
    if (kept instanceof Module) return (this.kept!.noteUse(kept), (this.cache[id] = kept).exports);
    const module = Module.at(id, this.isLasting ? this : undefined);
    if (id === this.mainPath) this.mainModule = module;
    else (module.parent = parent ?? this.main).children.push(module);
    this.cache[id] = module;
    try {
      this.evaluating(id, module, () => module.load(id));
    } catch (error) {
      delete this.cache[id];
      throw error;
    }
    return module.exports;
  }

  requireEsModule(unit: Unit): unknown {
    const module = this.esModuleOf(unit.id, unit);
    this.evaluate(module);
    if (module.pending === undefined) return exportsOf(module.namespace);
    raise({
      code: 'ERR_REQUIRE_ASYNC_MODULE',
      message: `require() cannot load ${unit.path}, which has a top-level await.`,
    });
  }

  evaluate(module: EsModule): void {
    if (module.isStarted) this.kept?.noteUse(module);
    else return this.evaluating(module.unit.id, module, () => module.evaluate());
    module.evaluate();
  }

  /** What an `import` leads to. An ES module is yet to be evaluated. */
  importedBy(
    importer: string,
    folder: string,
    specifier: string,
    interop: boolean,
  ): EsModule | object | Promise<object> {
    const mocked = this.rules.import?.(importer, specifier);
    if (mocked !== undefined) return (this.taint(), mocked);
    const given = this.supplied(specifier, folder);
    if (given !== undefined) return sharedNamespaceOf(given as object);
    return this.importId(this.resolve('import', folder, specifier), interop);
  }

  /** The same if it needs no evaluation, and cannot fail. */
  peek(folder: string, specifier: string): object | undefined {
    if (isBuiltin(specifier) && !this.rules.import)
      return sharedNamespaceOf(this.supplied(specifier, folder) as object);
    const id = constantOf(specifier) ?? this.lookUp('import', folder, specifier);
    if (typeof id !== 'string' || !id.startsWith('/') || this.rules.lasts?.(id)) return undefined;
    const unit = this.catalog.find(id, this.rules.byRunner === true);
    return unit instanceof Unit && unit.compiled.linking ? this.esModuleOf(id, unit) : undefined;
  }

  /** Gives the namespace of a module by its id, as soon as it has been evaluated. */
  importNow(id: string, interop = false): object | Promise<object> {
    return this.settled(this.importId(id, interop));
  }

  /** The same for a module that is in no file. */
  importText(path: string, source: string): object | Promise<object> {
    return this.settled(this.esModuleOf(path, this.catalog.translate(path, source)));
  }

  /** Stands for `import()`. The first one of a module reads the disk. */
  async importLater(importer: string, given: unknown): Promise<object> {
    const [specifier, folder] = [String(given), posix.dirname(importer)];
    if (!this.isLasting && this.supplied(specifier, folder) === undefined) {
      const id = this.tryResolve('import', folder, specifier) ?? specifier;
      await this.readingOf(id, specifier, this.esModules.has(id) || id in this.cache);
    }
    return this.settled(
      this.importedBy(
        importer,
        folder,
        specifier,
        this.catalog.latest.get(importer)?.compiled.linking?.interop === true,
      ),
    );
  }

  /** The time that the disk takes for a module. Runs without a start time wait even for one that is loaded. */
  readingOf(id: string, specifier: string, isLoaded: boolean): Promise<void> | undefined {
    this.loading ??= new Map();
    if (!this.loading.has(id) && !(isLoaded && current.run!.limits.startMs !== undefined))
      this.loading.set(id, io(`import ${specifier}`));
    return this.loading.get(id);
  }

  protected get isLasting(): boolean {
    return false;
  }

  protected evaluating(id: string, module: Module | EsModule, evaluate: () => void): void {
    const { around, kept } = this;
    const whole = around === undefined || isLibraryPath(id) ? evaluate : () => around(id, evaluate);
    if (kept === undefined) whole();
    else kept.evaluating(id, module, isLibraryPath(id) && !this.rules.isFresh?.(id), whole);
  }

  private settled(imported: object): object | Promise<object> {
    if (!(imported instanceof EsModule)) return imported;
    this.evaluate(imported);
    return imported.pending?.then(() => imported.namespace) ?? imported.namespace;
  }

  private importId(id: string, interop: boolean): object {
    if (!id.startsWith('/') && !id.startsWith('data:')) return sharedNamespaceOf(this.requireId(id, null) as object);
    if (this.rules.lasts?.(id)) return this.lasting!.importNow(id);
    const known = this.esModules.get(id);
    if (known !== undefined) return known;
    const path = id.startsWith('/') ? id.replace(/\?[^/]*$/, '') : id;
    const unit = path in this.cache ? undefined : this.unitAt(path);
    return unit?.compiled.linking ? this.esModuleOf(id, unit) : namespaceOf(this.requireId(path, null), interop);
  }

  private esModuleOf(id: string, unit: Unit): EsModule {
    let module = this.esModules.get(id);
    if (module === undefined) {
      const kept = id === unit.id ? this.kept?.find(id, 'import') : undefined;
      module = kept instanceof EsModule ? kept : new EsModule(unit, this.isLasting ? () => this : activeRegistry);
      this.esModules.set(id, module);
    }
    return module;
  }

  private lookUp(kind: Kind, folder: string, given: string): string | Parameters<typeof raise>[0] {
    if (constantOf(given) !== undefined) return isBuiltin(given) ? given.replace(/^(node:)?/, 'node:') : given;
    if (given.startsWith('data:')) return given;
    let [specifier, query] = [given, ''];
    if (kind === 'import') {
      // A query makes another instance of the same file.
      if (given.includes('?'))
        [specifier, query] = [
          given.slice(0, given.indexOf('?')),
          given.slice(given.indexOf('?')).replaceAll('/', '%2F'),
        ];
      if (given.startsWith('file:')) specifier = fileURLToPath(specifier);
    }
    const written = this.findWritten(folder, specifier);
    if (written !== undefined) return written + query;
    const lookup: Lookup = this.rules.byRunner ? `runner-${kind}` : kind;
    const answer = this.catalog.resolve(lookup, specifier.startsWith('/') ? '/' : folder, specifier);
    return isLack(answer) ? answer : answer.id + query;
  }

  private findWritten(folder: string, specifier: string): string | undefined {
    const { run } = current;
    if (run === null || !/^\.{0,2}\//.test(specifier)) return undefined;
    const path = posix.resolve(folder, specifier);
    if (isLibraryPath(path)) return undefined;
    return firstWritten(
      run,
      WRITTEN_ENDINGS.map((ending) => path + ending),
    );
  }
}
