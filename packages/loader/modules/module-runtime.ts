import { posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Probes } from './probes.ts';
import type { Registry } from './registry.ts';

type Import = ((specifier: unknown) => Promise<object>) & { readonly meta: object };

export function metaOf(path: string, registry: () => Registry): object {
  const dirname = posix.dirname(path);
  const url = pathToFileURL(path).href;
  function resolve(specifier: string): string {
    if (/^\.{0,2}\//.test(specifier)) return new URL(specifier, url).href;
    const id = registry().resolve('import', dirname, specifier);
    return id.startsWith('/') ? pathToFileURL(id).href : id;
  }
  return { url, filename: path, dirname, resolve, ...registry().rules.meta?.(path) };
}

/** The `__heddle` of one module. */
export class ModuleRuntime extends Probes {
  private importer: Import | undefined;

  constructor(
    readonly path: string,
    /** A module that is kept uses the registry of each later run. */
    protected readonly registry: () => Registry,
  ) {
    super();
  }

  /** Stands for the keyword, in `import()` and in `import.meta`. */
  get import(): Import {
    let meta: object | undefined;
    return (this.importer ??= Object.defineProperty(
      (specifier: unknown) => this.registry().importLater(this.path, specifier),
      'meta',
      { get: () => (meta ??= metaOf(this.path, this.registry)) },
    ) as Import);
  }
}
