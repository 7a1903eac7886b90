// What the project's runner has said of its configuration, as far as a run needs it. Bundles store these.

export interface JestSettings {
  major: number;
  rootDir: string;
  /** The folder from which each of Jest's own packages is found. */
  packages: Record<string, string>;
  /** The file of a test environment other than Node's. */
  environment?: string;
  /** The same for each file that names its own in a comment, with that comment's settings. */
  docblocks: Record<string, { environment?: string; pragmas: Record<string, string | string[]> }>;
  /** Where each file's snapshots are. */
  snapshots: Record<string, string>;
  /** The files in folders called `__mocks__`, by the names that they stand for. */
  rootMocks: Record<string, string>;
  testNamePattern?: string;
  config: {
    setupFiles: string[];
    setupFilesAfterEnv: string[];
    snapshotSerializers: string[];
    snapshotFormat: object;
    globals: Record<string, unknown>;
    testEnvironmentOptions: Record<string, unknown>;
    fakeTimers: { enableGlobally?: boolean; legacyFakeTimers?: boolean };
    unmockedModulePathPatterns?: string[];
    automock: boolean;
    clearMocks: boolean;
    resetMocks: boolean;
    restoreMocks: boolean;
    resetModules: boolean;
    injectGlobals: boolean;
  };
}

export interface VitestSettings {
  major: number;
  /** The folder of the package. */
  home: string;
  /** As Vitest sends it to its workers, with each regular expression as `{ regExp: [source, flags] }`. */
  config: Record<string, unknown>;
  /** What the global set-up provides. */
  provided: Record<string, unknown>;
  /** By file: the name of its environment or the id of that module, and its options. */
  environments: Record<string, { name: string; id?: string; options: object }>;
  snapshots: Record<string, string>;
}

export interface MochaSettings {
  home: string;
  /** From `--require`. */
  requires: string[];
  /** From `--file`. */
  firstFiles: string[];
  /** All that Mocha would load into its one process, in its order. */
  specs: string[];
  /** Whether any of those has `.only`. */
  hasOnly: boolean;
  options: { ui?: string; grep?: string; fgrep?: string; invert?: boolean; retries?: number; delay?: boolean };
}

export interface NodeSettings {
  only?: boolean;
  namePatterns?: string[];
  skipPatterns?: string[];
}

export interface AvaSettings {
  home: string;
  requires: string[];
  match: string[];
  serial: boolean;
  failWithoutAssertions: boolean;
  snapshotDir?: string;
}

export interface TapeSettings {
  home: string;
  requires: string[];
  /** All that tape would load into its one process, in its order. */
  specs: string[];
}

export interface TapSettings {
  home: string;
  major: number;
}
