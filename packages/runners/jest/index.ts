// The adapter for Jest. The project's Jest finds and compiles the modules, and gives matchers, spies and fake timers.
// It may not know another runner.
import { posix } from 'node:path';
import type { Adapter, LastingModules, ModuleRules, Registry, Session } from '../../loader/index.ts';
import type { Group } from '../../protocol/plan.ts';
import type { JestSettings } from '../../protocol/runner-settings.ts';
import { type AnyFunction, setGlobals } from '../../sim/index.ts';
import { loadEach } from '../common.ts';
import { globalsOf, jestIn } from './api.ts';
import { jsdomEnvironmentOf, NodeEnvironment, packageOf } from './environments.ts';
import { active, JestRun } from './jest-run.ts';
import { type Library, loadLibrary } from './library.ts';
import { sandboxProcess } from './timers.ts';

/** A set-up file may export a function, which is awaited. */
async function setUp(modules: Registry, paths: string[]): Promise<void> {
  for (const path of paths) {
    const { default: exported } = (await modules.importNow(path)) as { default?: unknown };
    if (typeof exported === 'function') await (exported as AnyFunction)();
  }
}

async function defaultOf<T>(modules: Registry, path: string): Promise<T> {
  const namespace = (await modules.importNow(path, true)) as { default?: T };
  return namespace.default ?? (namespace as T);
}

/** Jest ran on Jasmine before version 27, and had its globals. */
function fail(reason: unknown): never {
  throw reason instanceof Error ? reason : new Error(`Failed: ${String(reason)}`);
}

class JestAdapter implements Adapter {
  private readonly settings: JestSettings;
  private readonly scopes = new Map<string, { jest: object; process: object }>();
  private readonly pattern: RegExp | undefined;
  private library: Library | undefined;
  private globals!: Record<string, unknown>;

  private readonly rules: ModuleRules = {
    byRunner: true,
    supplied: (specifier, folder) => this.supplied(specifier, folder),
    require: (parent, specifier) => active.jest.mocks.require(parent, specifier),
    import: (importer, specifier) => active.jest.mocks.import(importer, specifier),
    scope: (path) => this.scopeIn(posix.dirname(path)),
    meta: (path) => ({ jest: this.scopeIn(posix.dirname(path)).jest }),
  };

  constructor(
    private readonly group: Group<JestSettings>,
    private readonly lasting: LastingModules,
  ) {
    this.settings = group.settings;
    const { testNamePattern } = group.settings;
    this.pattern = testNamePattern === undefined ? undefined : new RegExp(testNamePattern, 'i');
  }

  async perform(session: Session): Promise<void> {
    const { run, modules } = session;
    const { config } = this.settings;
    if (this.library === undefined) this.globals = globalsOf((this.library = loadLibrary(this.lasting, this.settings)));
    // Its timer for a test's time-out keeps Node alive.
    run.handles++;
    await loadEach(modules, this.group.preloads);
    const jest = (active.jest = new JestRun(session, this.library, this.settings));
    modules.rules = this.rules;
    modules.mainPath = session.path;
    setGlobals(run, structuredClone(config.globals));
    const environment = await this.environmentFor(session);
    await environment?.setup();
    await setUp(modules, config.setupFiles);
    setGlobals(run, config.injectGlobals ? this.globals : {});
    if (this.settings.major < 27) setGlobals(run, { jasmine: { process }, fail });
    if (config.fakeTimers.enableGlobally) jest.timers.useFake();
    for (const path of config.snapshotSerializers.toReversed())
      this.library.snapshots.addSerializer(await defaultOf(modules, path));
    await setUp(modules, config.setupFilesAfterEnv);
    jest.mocks.automocks ||= config.automock;
    await modules.importNow(session.path);
    if (this.settings.major >= 30) process.on('unhandledRejection', session.watchRejections(false));
    await jest.circus.run(this.pattern, jest);
    await environment?.teardown();
  }

  private async environmentFor({ modules, path }: Session): Promise<NodeEnvironment | undefined> {
    const { docblocks, config, rootDir } = this.settings;
    const { environment: file, pragmas = {} } = docblocks[path] ?? { environment: this.settings.environment };
    if (file === undefined) return undefined;
    const options = JSON.parse(String(pragmas['jest-environment-options'] ?? '{}')) as object;
    const projectConfig = {
      ...config,
      rootDir,
      testEnvironmentOptions: { ...config.testEnvironmentOptions, ...options },
    };
    const Environment = file.includes('/jest-environment-jsdom/')
      ? jsdomEnvironmentOf(this.lasting, posix.dirname(file))
      : await defaultOf<typeof NodeEnvironment>(modules, file);
    return Reflect.construct(Environment, [
      { projectConfig, globalConfig: { rootDir } },
      { console, testPath: path, docblockPragmas: pragmas },
    ]) as NodeEnvironment;
  }

  private supplied(specifier: string, folder: string): object | undefined {
    switch (specifier) {
      case '@jest/globals':
        return { ...this.globals, jest: this.scopeIn(folder).jest };
      case 'process':
      case 'node:process':
        return sandboxProcess;
      case 'jest-environment-node':
        return packageOf(NodeEnvironment);
      case 'jest-environment-jsdom':
        return packageOf(
          jsdomEnvironmentOf(this.lasting, posix.dirname(this.lasting.resolve('require', folder, specifier))),
        );
      default:
        return undefined;
    }
  }

  private scopeIn(folder: string): { jest: object; process: object } {
    if (!this.scopes.has(folder)) this.scopes.set(folder, { jest: jestIn(folder), process: sandboxProcess });
    return this.scopes.get(folder)!;
  }
}

export const adapterOf = (group: Group<JestSettings>, lasting: LastingModules): Adapter =>
  new JestAdapter(group, lasting);
