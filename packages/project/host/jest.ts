import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { createRequire, isBuiltin } from 'node:module';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { HeddleError } from '../../protocol/error.ts';
import type { CompiledModule, Lookup, Resolved } from '../../protocol/plan.ts';
import type { JestSettings } from '../../protocol/runner-settings.ts';
import { finished } from '../compile/plain.ts';
import { decodeSource } from '../../protocol/source-encoding.ts';
import { installed } from '../paths.ts';
import { requireIn, type RunnerHost, type Settled, settingUp, type Site } from './runner-host.ts';

type Config = JestSettings['config'] &
  Record<'rootDir' | 'cacheDirectory' | 'testEnvironment', string> & {
    displayName?: { name: string };
    globalSetup?: string;
    globalTeardown?: string;
    snapshotResolver?: string;
    extensionsToTreatAsEsm?: string[];
    timers?: string;
  };
type GlobalConfig = Pick<Config, 'globalSetup' | 'globalTeardown'> & { testNamePattern?: string };
type Argv = Record<string, unknown> & { projects?: string[]; selectProjects?: string[]; ignoreProjects?: string[] };

interface Transformed {
  code: string;
  sourceMapPath?: string | null;
}

interface Transformer {
  transform(path: string, options: object): Transformed;
  transformAsync(path: string, options: object): Promise<Transformed>;
  transformSource(path: string, source: string, instrument: false): Transformed;
  shouldTransform(path: string): boolean;
  requireAndTranspileModule<T>(path: string, use?: (module: T) => unknown): Promise<T>;
}

interface Context {
  moduleMap: { getRawModuleMap(): { mocks: Map<string, string> } };
  resolver: Record<
    'resolveStubModuleName' | 'resolveModule',
    (from: string, name: string, options: object) => string | null
  >;
}

interface Project {
  config: Config;
  context: Context;
  transformer?: Promise<Transformer>;
}

const BROWSER = /puppeteer|playwright|webdriver|electron/;
const PLAIN = {
  instrument: false,
  collectCoverage: false,
  supportsDynamicImport: false,
  supportsStaticESM: false,
  supportsTopLevelAwait: false,
  supportsExportNamespaceFrom: false,
};
const AS_MODULE = {
  ...PLAIN,
  supportsDynamicImport: true,
  supportsStaticESM: true,
  supportsTopLevelAwait: true,
  supportsExportNamespaceFrom: true,
};

const defaultOf = <T>(exported: T): T => (exported as { default?: T }).default ?? exported;

/** The project's Jest, through the packages that its command uses. */
class JestHost implements RunnerHost {
  label = '';
  readonly groups: RunnerHost['groups'] = [];
  private readonly projects: Project[] = [];
  private readonly major: number;
  private readonly cli: string;
  private readonly core: string;
  private readonly runtime: string;
  private global!: GlobalConfig;
  private readonly setUps = new Set<string>();
  private readonly teardowns = new Map<string, Project>();
  private readonly describe: () => string;

  constructor(private readonly site: Site) {
    const { home, major, label } = site.findRunner('Jest', 24);
    [this.major, this.describe] = [major, label];
    this.cli = installed('jest-cli', home)!;
    this.core = installed('@jest/core', this.cli)!;
    this.runtime = installed('jest-runtime', this.core)!;
  }

  async open(): Promise<this> {
    const { command } = this.site;
    process.env.NODE_ENV = command.env.NODE_ENV ?? 'test';
    const argv = await this.readArguments();
    const { readConfigs } = requireIn<{
      readConfigs: (argv: Argv, folders: string[]) => Promise<{ globalConfig: GlobalConfig; configs: Config[] }>;
    }>(this.core, 'jest-config');
    const { globalConfig, configs } = await readConfigs(argv, argv.projects ?? [command.cwd]);
    this.global = globalConfig;
    const isWanted = ({ displayName }: Config): boolean =>
      (argv.selectProjects?.includes(displayName?.name ?? '') ?? true) &&
      !argv.ignoreProjects?.includes(displayName?.name ?? '');
    for (const config of configs.filter(isWanted)) await this.add(config);
    this.label = this.describe();
    return this;
  }

  async settle(group: number, files: string[]): Promise<Settled> {
    const project = this.projects[group]!;
    const { config, context } = project;
    const { place, root } = this.site;
    if (BROWSER.test(config.testEnvironment))
      throw new HeddleError(
        `${this.label}: its test environment drives a real browser, which Heddle cannot give. Name the other tests by their paths.`,
      );
    for (const path of [this.global.globalSetup, config.globalSetup]) {
      if (!path || this.setUps.has(path)) continue;
      this.setUps.add(path);
      await settingUp(this.site.ownFile(path) ?? path, () => this.callGlobal(path, project));
    }
    for (const path of [this.global.globalTeardown, config.globalTeardown]) if (path) this.teardowns.set(path, project);
    const snapshotOf = await this.snapshotResolverOf(project);
    const mocks = [...context.moduleMap.getRawModuleMap().mocks].map(([name, path]) => [
      name,
      place(resolve(config.rootDir, path)),
    ]);
    const circus =
      installed('jest-circus', installed('jest-config', this.core)!) ?? installed('jest-jasmine2', this.core)!;
    const environment = installed('jest-environment-node', this.core) ?? this.runtime;
    const snapshot = installed('jest-snapshot', this.runtime)!;
    const {
      setupFiles,
      setupFilesAfterEnv,
      snapshotSerializers,
      snapshotFormat,
      globals,
      testEnvironmentOptions,
      unmockedModulePathPatterns,
    } = config;
    const { automock, clearMocks, resetMocks, restoreMocks, resetModules, injectGlobals = true } = config;
    const settings: JestSettings = {
      major: this.major,
      rootDir: place(config.rootDir),
      packages: {
        expect: place(snapshot),
        'jest-snapshot': place(this.runtime),
        'jest-mock': place(this.runtime),
        'jest-each': place(circus),
        '@jest/fake-timers': place(environment),
      },
      environment: this.environmentAt(config.testEnvironment),
      docblocks: Object.fromEntries(files.flatMap((path) => this.docblockOf(path, config))),
      snapshots: Object.fromEntries(files.map((path) => [place(path), place(snapshotOf(path))])),
      rootMocks: Object.fromEntries(mocks.sort()) as Record<string, string>,
      testNamePattern: this.global.testNamePattern,
      config: {
        setupFiles: setupFiles.map(place),
        setupFilesAfterEnv: setupFilesAfterEnv.map(place),
        snapshotSerializers: snapshotSerializers.map(place),
        unmockedModulePathPatterns: unmockedModulePathPatterns?.map((pattern) => pattern.replaceAll(root, place(root))),
        fakeTimers: config.fakeTimers ?? {
          enableGlobally: config.timers !== 'real',
          ...(config.timers === 'legacy' && { legacyFakeTimers: true }),
        },
        snapshotFormat,
        globals,
        testEnvironmentOptions,
        automock,
        clearMocks,
        resetMocks,
        restoreMocks,
        resetModules,
        injectGlobals,
      },
    };
    return { settings, env: { NODE_ENV: process.env.NODE_ENV!, JEST_WORKER_ID: '1' } };
  }

  resolve(group: number, lookup: Lookup, folder: string, name: string): Resolved {
    const { config, context } = this.projects[group]!;
    const usual = config.testEnvironment.includes('jsdom') ? ['browser'] : ['node', 'node-addons'];
    const ofEnvironment = (config.testEnvironmentOptions.customExportConditions ?? usual) as string[];
    const options = { conditions: [lookup === 'runner-import' ? 'import' : 'require', 'default', ...ofEnvironment] };
    const from = join(folder, 'index.js');
    const id =
      context.resolver.resolveStubModuleName(from, name, options) ||
      context.resolver.resolveModule(from, name, options)!;
    return { id: isBuiltin(id) ? id.replace(/^(node:)?/, 'node:') : id };
  }

  async compile(group: number, path: string): Promise<CompiledModule> {
    const project = this.projects[group]!;
    const source = decodeSource(readFileSync(path));
    if (extname(path) === '.json') return { format: 'json', code: source };
    const transformer = await this.transformerOf(project);
    const Resolver = defaultOf(
      requireIn<{ unstable_shouldLoadAsEsm?(path: string, endings?: string[]): boolean }>(this.runtime, 'jest-resolve'),
    );
    const isModule = Resolver.unstable_shouldLoadAsEsm?.(path, project.config.extensionsToTreatAsEsm) === true;
    let transformed: Transformed = { code: source };
    if (transformer.shouldTransform(path)) {
      if (this.major < 27) transformed = transformer.transformSource(path, source, false);
      else
        transformed = isModule ? await transformer.transformAsync(path, AS_MODULE) : transformer.transform(path, PLAIN);
    }
    const { code, sourceMapPath } = transformed;
    const map =
      sourceMapPath && existsSync(sourceMapPath)
        ? (JSON.parse(readFileSync(sourceMapPath, 'utf8')) as { mappings: string })
        : undefined;
    return finished({
      code,
      mappings: map?.mappings,
      isCompiled: code !== source,
      format: isModule ? 'module' : 'either',
      ownFile: this.site.ownFile(path),
    });
  }

  async close(): Promise<void> {
    for (const [path, project] of this.teardowns) await this.callGlobal(path, project);
  }

  private async readArguments(): Promise<Argv> {
    const { args, config, cwd } = this.site.command;
    const files = ['index.js', 'run.js', 'cli/index.js']
      .map((name) => join(this.cli, 'build', name))
      .filter(existsSync);
    const { buildArgv } = files
      .map((path) => requireIn<{ buildArgv?: (args: string[]) => Argv | Promise<Argv> }>(cwd, path))
      .find((each) => each.buildArgv)!;
    const argv = await buildArgv!(args.filter((word) => !/^(--watch(All)?|-o|--onlyChanged)$/.test(word)));
    if (config !== undefined) argv.config = config;
    const usual = ['js', 'ts', 'mjs', 'cjs', 'mts', 'cts', 'json'].map((ending) => join(cwd, `jest.config.${ending}`));
    this.site.configFile = [resolve(cwd, String(argv.config)), ...usual].find(existsSync);
    return { ...argv, watchman: false, coverage: false, collectCoverage: false };
  }

  private async add(config: Config): Promise<void> {
    mkdirSync(config.cacheDirectory, { recursive: true });
    const Runtime = defaultOf(
      requireIn<{ createContext(config: Config, options: object): Promise<Context> }>(this.core, 'jest-runtime'),
    );
    const context = await Runtime.createContext(config, { console, maxWorkers: 1, watch: false, watchman: false });
    type Source = new (context: Context) => {
      getTestPaths(...args: unknown[]): Promise<{ tests: { path: string }[] }>;
    };
    const source = new (requireIn<{ SearchSource: Source }>(this.cli, '@jest/core').SearchSource)(context);
    const { tests } = await source.getTestPaths(this.global, this.major < 30 ? undefined : config);
    this.projects.push({ config, context });
    this.groups.push({ folder: config.rootDir, files: tests.map(({ path }) => path).sort() });
  }

  private transformerOf(project: Project): Promise<Transformer> {
    type Package = {
      createScriptTransformer?: (config: Config) => Promise<Transformer>;
      ScriptTransformer: new (config: Config) => Transformer;
    };
    const { createScriptTransformer, ScriptTransformer } = requireIn<Package>(this.runtime, '@jest/transform');
    return (project.transformer ??=
      createScriptTransformer?.(project.config) ?? Promise.resolve(new ScriptTransformer(project.config)));
  }

  private async callGlobal(path: string, project: Project): Promise<void> {
    const call = (exported: (...configs: object[]) => unknown): unknown => exported(this.global, project.config);
    if (this.major < 27) await call(defaultOf(requireIn(this.core, path)));
    else await (await this.transformerOf(project)).requireAndTranspileModule(path, call);
  }

  private async snapshotResolverOf(project: Project): Promise<(path: string) => string> {
    const { snapshotResolver } = project.config;
    if (!snapshotResolver) return (path) => join(dirname(path), '__snapshots__', `${basename(path)}.snap`);
    const custom = await (
      await this.transformerOf(project)
    ).requireAndTranspileModule<{ resolveSnapshotPath(path: string, ending: string): string }>(snapshotResolver);
    return (path) => custom.resolveSnapshotPath(path, '.snap');
  }

  private environmentAt(path: string): string | undefined {
    return /[\\/]jest-environment-node[\\/]/.test(path) ? undefined : this.site.place(path);
  }

  private docblockOf(path: string, config: Config): [string, JestSettings['docblocks'][string]][] {
    const source = readFileSync(path, 'utf8');
    if (!source.includes('@jest-environment')) return [];
    const { parse, extract } = requireIn<{
      parse: (text: string) => Record<string, string>;
      extract: (text: string) => string;
    }>(installed('jest-runner', this.core)!, 'jest-docblock');
    const pragmas = parse(extract(source));
    const name = pragmas['jest-environment'];
    const places = [`jest-environment-${name}`, name!, resolve(config.rootDir, name ?? '')];
    const named =
      name === undefined
        ? config.testEnvironment
        : places.map((each) => tryResolve([config.rootDir, this.core], each)).find(Boolean);
    // One that is missing fails that file alone, as it loads.
    return [[this.site.place(path), { environment: this.environmentAt(named ?? `jest-environment-${name}`), pragmas }]];
  }
}

function tryResolve(paths: string[], name: string): string | undefined {
  try {
    return createRequire(import.meta.url).resolve(name, { paths });
  } catch {
    return undefined;
  }
}

export const open = (site: Site): Promise<RunnerHost> => new JestHost(site).open();
