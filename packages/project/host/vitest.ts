import { existsSync, readFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { basename, dirname, isAbsolute, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { HeddleError } from '../../protocol/error.ts';
import type { CompiledModule, Lookup, Resolved } from '../../protocol/plan.ts';
import type { VitestSettings } from '../../protocol/runner-settings.ts';
import { cached } from '../compile/cache.ts';
import { finish } from '../compile/finish.ts';
import { readNodeFlags } from '../detect/node-flags.ts';
import { isFile, isWithin } from '../paths.ts';
import { fingerprintOf } from './fingerprint.ts';
import { resolvePlainly } from './node-modules.ts';
import { importFile, type RunnerHost, type Settled, settingUp, type Site } from './runner-host.ts';
import { type Compiler, compilerOf, type Project, type Vitest, type VitestNode } from './vitest-api.ts';

/** The part of the configuration that a run reads. */
const USED = [
  'name',
  'globals',
  'defines',
  'expect',
  'chaiConfig',
  'fakeTimers',
  'testNamePattern',
  'retry',
  'maxConcurrency',
  'testTimeout',
  'hookTimeout',
  'clearMocks',
  'mockReset',
  'restoreMocks',
  'unstubEnvs',
  'unstubGlobals',
  'tags',
  'tagsFilter',
  'strictTags',
  'isolate',
];
const BUILT_IN = ['node', 'jsdom', 'happy-dom', 'edge-runtime'];
/** An import that `vi.mock` has made wait for it. It reads the disk no more than it did before. */
const HOISTED = /(__vi_import_\d+__ = await )__vite_ssr_dynamic_import__/g;

interface Environment {
  name: string;
  options: object;
}

function environmentOf(path: string, { config }: Project): Environment {
  const source = readFileSync(path, 'utf8');
  const [, name = config.environment] = /@(?:vitest|jest)-environment\s+([\w-]+)\b/.exec(source) ?? [];
  const [, json] = /@(?:vitest|jest)-environment-options\s+(.+?)\s*(\*\/)?$/m.exec(source) ?? [];
  return {
    name,
    options: json
      ? { [name === 'happy-dom' ? 'happyDOM' : name]: JSON.parse(json) as unknown }
      : (config.environmentOptions ?? {}),
  };
}

const isWeb = ({ name }: Environment): boolean => name === 'jsdom' || name === 'happy-dom';

/** The project's Vitest, with a group for each of its projects and each of Vite's two ways to compile. */
class VitestHost implements RunnerHost {
  label = '';
  readonly groups: RunnerHost['groups'] = [];
  private readonly parts: { project: Project; compiler: Compiler }[] = [];
  private readonly runner: ReturnType<Site['findRunner']>;
  private vitest!: Vitest;

  constructor(private readonly site: Site) {
    this.runner = site.findRunner('Vitest', 2);
  }

  async open(): Promise<this> {
    const { command, named } = this.site;
    Object.assign(process.env, { TEST: 'true', VITEST: 'true', NODE_ENV: command.env.NODE_ENV ?? 'test' });
    const { createVitest, parseCLI } = await importFile<VitestNode>(join(this.runner.home, 'dist/node.js'));
    const { filter, options } = parseCLI(['vitest', ...command.args]);
    const config = command.config ?? options.config;
    if (config !== undefined) this.site.configFile = resolve(command.cwd, config);
    const forced = {
      config,
      watch: false,
      run: true,
      ui: false,
      api: false,
      reporters: [{}],
      coverage: { enabled: false },
    };
    const vitest = (this.vitest = await createVitest('test', { ...options, ...forced }, { logLevel: 'silent' }));
    this.site.configFile = (vitest.vite ?? vitest.server).config.configFile;
    const specifications = await (vitest.globTestSpecifications ?? vitest.globTestFiles).call(vitest, filter);
    const projects = vitest.projects.filter((project) => !project.config.browser?.enabled);
    this.label = this.runner.label();
    if (projects.length === 0)
      throw new HeddleError(
        `${this.label}: its tests run in a real browser, which Heddle cannot give. Name a configuration for Node with --runner-config.`,
      );
    if (projects.length < vitest.projects.length) this.label += ', without the projects that need a real browser';
    const listed = specifications
      .filter(({ pool }) => pool !== 'typescript')
      .map((each) => ({ project: each[0] ?? each.project, path: each.moduleId ?? each[1] }));
    for (const project of projects) {
      const own = listed.filter((each) => each.project === project).map(({ path }) => path);
      const others = named.filter(
        (path) =>
          !listed.some((each) => each.path === path) &&
          project === (projects.find(({ config: { root } }) => isWithin(root, path)) ?? projects[0]),
      );
      for (const web of [false, true]) {
        const fits = (path: string): boolean => isWeb(environmentOf(path, project)) === web;
        this.groups.push({ folder: project.config.root, files: own.filter(fits).sort(), takes: others.filter(fits) });
        this.parts.push({ project, compiler: compilerOf(project, web) });
      }
      const { execArgv = [], poolOptions = {} } = project.config;
      readNodeFlags([...execArgv, ...Object.values(poolOptions).flatMap((pool) => pool?.execArgv ?? [])], command.node);
    }
    return this;
  }

  async settle(group: number, files: string[]): Promise<Settled> {
    const { project, compiler } = this.parts[group]!;
    const { place } = this.site;
    const setUps = [project.config.globalSetup ?? [], this.vitest.config.globalSetup ?? []].flat();
    const specification = { 0: project, project: this.runner.major < 3 ? { workspaceProject: project } : project };
    await settingUp([...new Set(setUps)].map((path) => this.site.ownFile(path)).join(', '), () =>
      this.vitest.initializeGlobalSetup([specification]),
    );
    const all = project.serializedConfig ?? project.getSerializableConfig();
    const { hooks, setupFiles: order } = all.sequence;
    const config = {
      ...Object.fromEntries(USED.map((name) => [name, all[name]])),
      root: place(all.root),
      setupFiles: all.setupFiles.map(place),
      snapshotSerializers: all.snapshotSerializers.map(place),
      sequence: { hooks, setupFiles: order },
      deps: { interopDefault: all.deps.interopDefault },
      snapshotOptions: { snapshotFormat: all.snapshotOptions.snapshotFormat },
      experimental: { viteModuleRunner: true },
    };
    const environments: VitestSettings['environments'] = {};
    for (const path of files) {
      const environment = environmentOf(path, project);
      const { name } = environment;
      const specifier = /^[./]/.test(name) ? resolve(all.root, name) : `vitest-environment-${name}`;
      const id = BUILT_IN.includes(name)
        ? undefined
        : place((await compiler.resolveId(specifier, path))?.id ?? specifier);
      if (name !== 'node') environments[place(path)] = { ...environment, id };
    }
    const { resolveSnapshotPath } = this.vitest.config;
    const snapshotOf = (path: string): string =>
      resolveSnapshotPath?.(path, '.snap', { config: all }) ??
      join(dirname(path), '__snapshots__', `${basename(path)}.snap`);
    const settings: VitestSettings = {
      major: this.runner.major,
      home: place(this.runner.home),
      config: JSON.parse(
        JSON.stringify(config, (_key, value: unknown) =>
          value instanceof RegExp ? { regExp: [value.source, value.flags] } : value,
        ),
      ) as typeof config,
      provided: project.getProvidedContext(),
      environments,
      snapshots: Object.fromEntries(
        files.filter((path) => existsSync(snapshotOf(path))).map((path) => [place(path), place(snapshotOf(path))]),
      ),
    };
    const variables = Object.entries({ SSR: group % 2 === 0, ...all.env }).map(([name, value]) => [
      name,
      typeof value === 'boolean' ? (value ? '1' : '') : String(value),
    ]);
    const ofWorker = {
      TEST: 'true',
      VITEST: 'true',
      VITEST_POOL_ID: '1',
      VITEST_WORKER_ID: '1',
      NODE_ENV: process.env.NODE_ENV!,
    };
    return { settings, env: { ...ofWorker, ...(Object.fromEntries(variables) as Record<string, string>) } };
  }

  async resolve(group: number, _lookup: Lookup, importer: string, given: string): Promise<Resolved> {
    const { compiler } = this.parts[group]!;
    const specifier = this.site.relocation
      .forVite(given)
      .replace(/^\/@id\//, '')
      .replace('__x00__', '\0');
    if (isBuiltin(specifier)) return { id: specifier.replace(/^(node:)?/, 'node:') };
    if (specifier.startsWith('data:')) return { id: specifier };
    if (specifier === 'vitest') return { id: join(this.runner.home, 'dist/index.js') };
    const found = specifier.startsWith('\0') ? { id: specifier } : await compiler.resolveId(specifier, importer);
    if (found === null && given.startsWith('/@id/')) return { id: specifier, inVite: true };
    if (found === null || found.external)
      return { id: resolvePlainly('import', dirname(importer), found?.id ?? specifier) };
    const id = found.id.replace(/[?&]v=\w+$/, '');
    const external = await compiler.externalOf(id);
    if (!external) return { id, inVite: true };
    return {
      id: resolvePlainly(
        'import',
        dirname(importer),
        external.startsWith('file:') ? fileURLToPath(external) : external,
      ),
    };
  }

  compile(group: number, id: string): Promise<CompiledModule> {
    return cached([fingerprintOf(this.site), group, id], async () => {
      const { code, map } = (await this.parts[group]!.compiler.transform(id))!;
      const direct = code.replace(HOISTED, (_all, start: string) => `${start}        __vite_ssr_import__`);
      const ownFile = isAbsolute(id) && isFile(id) ? this.site.ownFile(id) : undefined;
      return finish({ code: direct, mappings: map?.mappings, format: 'vite', ownFile });
    });
  }

  close(): Promise<void> {
    return this.vitest.close();
  }
}

export const open = (site: Site): Promise<RunnerHost> => new VitestHost(site).open();
