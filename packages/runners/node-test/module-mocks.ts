import { posix } from 'node:path';
import { Module, type Registry } from '../../loader/index.ts';

interface MockOptions {
  exports?: Record<string, unknown>;
  namedExports?: object;
  defaultExport?: unknown;
}

/** What `mock.module()` has replaced in one run, by id. */
export class ModuleMocks {
  private readonly mocks = new Map<string, { namespace: object; exports: unknown }>();

  constructor(private readonly modules: Registry) {
    const find = (
      kind: 'import' | 'require',
      folder: string,
      specifier: string,
    ): ReturnType<ModuleMocks['mocks']['get']> =>
      this.mocks.size === 0 ? undefined : this.mocks.get(modules.tryResolve(kind, folder, specifier) ?? '');
    modules.stopKeeping();
    modules.rules = {
      ...modules.rules,
      import: (importer, specifier) => find('import', posix.dirname(importer), specifier)?.namespace,
      require(parent, specifier) {
        const mock = find('require', parent.path, specifier);
        return mock ? mock.exports : Module._load(specifier, parent);
      },
    };
  }

  /** `caller` is the file from which a relative name starts. */
  add(caller: string, specifier: string | URL, options: MockOptions = {}): { restore(): void } {
    const id = this.modules.resolve('import', posix.dirname(caller), String(specifier));
    if (this.mocks.has(id))
      throw Object.assign(
        new Error(`Invalid state: Cannot mock '${String(specifier)}'. The module is already mocked.`),
        {
          code: 'ERR_INVALID_STATE',
        },
      );
    const { default: fallback = options.defaultExport, ...named } = { ...options.namedExports, ...options.exports };
    const exports = Object(fallback) === fallback ? Object.assign(fallback as object, named) : (fallback ?? named);
    this.mocks.set(id, { namespace: { ...named, default: fallback ?? named }, exports });
    return { restore: () => void this.mocks.delete(id) };
  }
}
