// What Heddle uses of Vitest's own process, in versions 2 to 4.

type ResolvedId = { id: string; external?: unknown } | null;
type Transformed = { code: string; map?: { mappings: string } | null } | null;

/** Finds and compiles modules in one of Vite's two ways. */
export interface Compiler {
  resolveId(specifier: string, importer: string): Promise<ResolvedId>;
  /** Says where Node loads a module from, if Vite leaves it to Node. */
  externalOf(id: string): Promise<string | false | undefined>;
  transform(id: string): Promise<Transformed>;
}

interface Server {
  config: { configFile?: string };
  environments: Record<
    string,
    { pluginContainer: Pick<Compiler, 'resolveId'>; transformRequest: Compiler['transform'] }
  >;
}

interface Config {
  root: string;
  environment: string;
  environmentOptions?: object;
  globalSetup?: string | string[];
  browser?: { enabled: boolean };
  execArgv?: string[];
  poolOptions?: Record<string, { execArgv?: string[] } | undefined>;
  resolveSnapshotPath?: (path: string, ending: string, context: object) => string;
}

interface SerializedConfig extends Record<string, unknown> {
  root: string;
  env: Record<string, unknown>;
  setupFiles: string[];
  snapshotSerializers: string[];
  sequence: { hooks: string; setupFiles: string };
  deps: { interopDefault?: boolean };
  snapshotOptions: { snapshotFormat?: object };
}

export interface Project {
  config: Config;
  serializedConfig?: SerializedConfig;
  getSerializableConfig(): SerializedConfig;
  getProvidedContext(): Record<string, unknown>;
  /** From version 4. */
  vite: Server;
  _resolver: { shouldExternalize: Compiler['externalOf'] };
  /** Up to version 3. */
  vitenode?: {
    resolveId(specifier: string, importer: string, mode: string): Promise<ResolvedId>;
    shouldExternalize: Compiler['externalOf'];
    transformRequest(id: string, path: string, mode: string): Promise<Transformed>;
  };
}

type Specification = { pool?: string; project: Project; moduleId?: string; 0?: Project; 1: string };

export interface Vitest {
  config: Config;
  projects: Project[];
  vite?: Server;
  server: Server;
  globTestSpecifications?: (filters: string[]) => Promise<Specification[]>;
  globTestFiles: (filters: string[]) => Promise<Specification[]>;
  initializeGlobalSetup(specifications: object[]): Promise<void>;
  close(): Promise<void>;
}

export interface VitestNode {
  parseCLI: (words: string[]) => { filter: string[]; options: { config?: string } };
  createVitest: (mode: 'test', options: object, overrides: object) => Promise<Vitest>;
}

export function compilerOf(project: Project, isWeb: boolean): Compiler {
  const { vitenode } = project;
  if (vitenode !== undefined) {
    const mode = isWeb ? 'web' : 'ssr';
    return {
      resolveId: (specifier, importer) => vitenode.resolveId(specifier, importer, mode),
      externalOf: (id) => vitenode.shouldExternalize(id),
      transform: (id) => vitenode.transformRequest(id, id, mode),
    };
  }
  const environment = project.vite.environments[isWeb ? 'client' : 'ssr']!;
  return {
    resolveId: (specifier, importer) => environment.pluginContainer.resolveId(specifier, importer),
    externalOf: (id) => project._resolver.shouldExternalize(id),
    transform: (id) => environment.transformRequest(id),
  };
}
