import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { Module, namespaceOf, type Registry } from '../../loader/index.ts';
import { isLibraryPath } from '../../protocol/paths.ts';
import type { JestSettings } from '../../protocol/runner-settings.ts';
import type { Mocker } from './library.ts';

type Factory = () => unknown;

/** Jest's module system in one run: what is mocked, and by what. Names are taken with the folder that uses them. */
export class ModuleMocks {
  automocks = false;
  readonly onGenerate: ((path: string, mock: unknown) => unknown)[] = [];
  private readonly explicit = new Map<string, boolean>();
  private readonly factories = new Map<string, Factory>();
  private readonly esFactories = new Map<string, Factory>();
  private made = new Map<string, unknown>();

  constructor(
    private readonly modules: Registry,
    private readonly settings: JestSettings,
    private readonly mocker: () => Mocker,
  ) {}

  mock(folder: string, name: string, factory?: Factory, options?: { virtual?: boolean }): void {
    const isKnown = options?.virtual || this.rootMockOf(name) !== undefined;
    const id = isKnown ? this.idOf(folder, name) : this.modules.resolve('require', folder, name);
    this.modules.stopKeeping(id);
    this.explicit.set(id, true);
    if (factory !== undefined) this.factories.set(id, factory);
  }

  unmock(folder: string, name: string): void {
    this.explicit.set(this.idOf(folder, name), false);
  }

  mockEsModule(folder: string, name: string, factory: Factory | undefined): void {
    const id = this.idOf(folder, name, 'import');
    this.modules.stopKeeping(id);
    if (factory === undefined) this.esFactories.delete(id);
    else this.esFactories.set(id, factory);
  }

  require(parent: Module, name: string): unknown {
    const { path: folder } = parent;
    const id = this.explicit.size > 0 || this.automocks ? this.idOf(folder, name) : undefined;
    const explicit = id === undefined ? undefined : this.explicit.get(id);
    if (explicit ?? (id !== undefined && this.isAutomocked(id, folder, name))) return this.requireMock(folder, name);
    // A package's mock in the root's `__mocks__` needs no call.
    const rootMock = explicit === false || isBuiltin(name) ? undefined : this.rootMockOf(name);
    if (rootMock !== undefined && rootMock !== parent.filename) return this.modules.requireId(rootMock, parent);
    return this.requireActual(parent, name);
  }

  import(importer: string, name: string): object | Promise<object> | undefined {
    if (this.esFactories.size === 0 && this.explicit.size === 0) return undefined;
    const folder = posix.dirname(importer);
    const id = this.idOf(folder, name, 'import');
    const factory = this.esFactories.get(id);
    if (factory === undefined)
      return this.explicit.get(id) && !this.modules.isEsModule(id)
        ? namespaceOf(this.requireMock(folder, name), false)
        : undefined;
    const key = `import ${id}`;
    if (!this.made.has(key)) this.made.set(key, factory());
    return this.made.get(key) as object;
  }

  requireActual(parent: Module, name: string): unknown {
    const { modules } = this;
    return (
      modules.supplied(name, parent.path) ?? modules.requireId(modules.resolve('require', parent.path, name), parent)
    );
  }

  requireMock(folder: string, name: string): unknown {
    const id = this.idOf(folder, name);
    this.modules.taint();
    if (!this.made.has(id)) {
      const factory = this.factories.get(id);
      const manual = factory ? undefined : (this.rootMockOf(name) ?? this.mockBeside(id));
      this.made.set(
        id,
        factory ? factory() : manual ? this.modules.requireId(manual, null) : this.generate(folder, name),
      );
    }
    return this.made.get(id);
  }

  /** An automatic mock. The module is evaluated apart, so that doing so changes no other. */
  generate(folder: string, name: string): unknown {
    const id = this.idOf(folder, name);
    const restore = this.isolate();
    let actual: unknown;
    try {
      // In a circle, the module's own imports get this in its place.
      this.made.set(id, {});
      actual = this.requireActual(Module.at(`${folder}/index.js`), name);
    } finally {
      restore();
    }
    const mock: unknown = this.mocker().generateFromMetadata(this.mocker().getMetadata(actual));
    return this.onGenerate.reduce((each, change) => change(id, each), mock);
  }

  /** Starts with no modules and no mocks made. Gives the function that brings the old ones back. */
  isolate(): () => void {
    const { made } = this;
    const restore = this.modules.reset();
    this.made = new Map();
    return () => {
      this.made = made;
      restore();
    };
  }

  private idOf(folder: string, name: string, kind: 'require' | 'import' = 'require'): string {
    return this.modules.tryResolve(kind, folder, name) ?? (name.startsWith('.') ? posix.resolve(folder, name) : name);
  }

  private rootMockOf(name: string): string | undefined {
    const bare = name.replace(/^node:/, '');
    return Object.hasOwn(this.settings.rootMocks, bare) ? this.settings.rootMocks[bare] : undefined;
  }

  private mockBeside(id: string): string | undefined {
    return id.startsWith('/')
      ? this.modules.tryResolve('require', posix.dirname(id), `./__mocks__/${posix.basename(id)}`)
      : undefined;
  }

  private isAutomocked(id: string, folder: string, name: string): boolean {
    if (!this.automocks || !id.startsWith('/') || (isLibraryPath(`${folder}/`) && isLibraryPath(id))) return false;
    if (this.modules.supplied(name, folder) !== undefined) return false;
    return !this.settings.config.unmockedModulePathPatterns?.some((pattern) => new RegExp(pattern).test(id));
  }
}
