import { posix } from 'node:path';
import { isObject } from '../../loader/index.ts';
import { isLibraryPath } from '../../protocol/paths.ts';
import type { Resolved } from '../../protocol/plan.ts';
import type { AnyFunction } from '../../sim/index.ts';
import type { Library } from './library.ts';
import type { ViteModules } from './vite-modules.ts';

type Exports = Record<PropertyKey, unknown>;

interface Mock {
  specifier: string;
  factory: (() => unknown) | undefined;
  isSpy: boolean;
  exports?: Promise<Exports>;
  /** While it is being made, what it imports gets the module itself. */
  isBeingMade?: boolean;
}

const GLOBAL_CONSTRUCTORS = { Object, Function, RegExp, Array, Map };

function strictly(exports: unknown, specifier: string): Exports {
  if (!isObject(exports) || Array.isArray(exports))
    throw new TypeError(`[vitest] vi.mock("${specifier}", factory?: () => unknown) is not returning an object.`);
  return new Proxy(exports as Exports, {
    get(target, key) {
      if (key in target || typeof key === 'symbol' || key === 'then' || key === '__esModule') return target[key];
      throw new Error(
        `[vitest] No "${key}" export is defined on the "${specifier}" mock. Did you forget to return it from "vi.mock"?`,
      );
    },
  });
}

/** What `vi.mock` and its kin call, under the name `__vitest_mocker__`. */
export class Mocker {
  private readonly mocks = new Map<string, Mock>();

  constructor(
    private readonly vite: ViteModules,
    private readonly library: Library,
    private readonly root: string,
    private readonly testPath: string,
  ) {
    vite.mocking = (resolved) => {
      const mock = this.mocks.get(resolved.id);
      return mock === undefined || mock.isBeingMade ? undefined : (mock.exports ??= this.make(resolved, mock));
    };
  }

  queueMock(specifier: string, importer: string, given?: (() => unknown) | { spy?: boolean }): void {
    const mock =
      typeof given === 'function'
        ? { factory: given, isSpy: false }
        : { factory: undefined, isSpy: given?.spy === true };
    this.mocks.set(this.find(specifier, importer).id, { specifier, ...mock });
  }

  queueUnmock(specifier: string, importer: string): void {
    this.mocks.delete(this.find(specifier, importer).id);
  }

  importActual(specifier: string, importer: string): Promise<Exports> {
    return this.vite.actual(this.vite.resolve(importer || this.testPath, specifier));
  }

  importMock(specifier: string, importer: string): Promise<Exports> {
    const resolved = this.find(specifier, importer);
    return (
      this.vite.mocking(resolved, importer) ?? this.make(resolved, { specifier, factory: undefined, isSpy: false })
    );
  }

  mockObject(object: object, _into?: object, type = 'automock'): Exports {
    const spies = this.vite.modules.importNow(this.library.pathOf('@vitest/spy')) as Record<string, AnyFunction>;
    const options = {
      globalConstructors: GLOBAL_CONSTRUCTORS,
      spyOn: spies.spyOn,
      createMockInstance: spies.createMockInstance,
      type,
    };
    return this.library.part('@vitest/mocker').mockObject!(options, object, {}) as Exports;
  }

  getMockContext(): object {
    return { callstack: null };
  }

  private find(specifier: string, importer: string): Resolved {
    return this.vite.tryResolve(importer || this.testPath, specifier) ?? { id: specifier };
  }

  private async make(resolved: Resolved, mock: Mock): Promise<Exports> {
    const { vite } = this;
    mock.isBeingMade = true;
    try {
      if (mock.factory) return strictly(await mock.factory(), mock.specifier);
      const manual = mock.isSpy ? undefined : this.fileInMocksFor(resolved, mock.specifier);
      if (manual) return await vite.actual(manual);
      return this.mockObject(await vite.actual(resolved), undefined, mock.isSpy ? 'autospy' : 'automock');
    } finally {
      mock.isBeingMade = false;
    }
  }

  /** A package's is in the root's `__mocks__`, and a file's in the one beside it. */
  private fileInMocksFor({ id }: Resolved, specifier: string): Resolved | undefined {
    const isPackage = !id.startsWith('/') || isLibraryPath(id);
    const [folder, name] = isPackage
      ? [this.root, specifier.replace(/^node:/, '')]
      : [posix.dirname(id), posix.basename(id)];
    const path = posix.join(folder, '__mocks__', name);
    return [path, `${path}.cjs`].map((each) => this.vite.tryResolve(this.testPath, each)).find(Boolean);
  }
}
