// What a project's test command comes to, and the questions that a running test asks about the project.
// All paths are those of the simulated file system (see paths.ts), unless a field says otherwise.

export const RUNNERS = ['jest', 'vitest', 'mocha', 'node', 'ava', 'tape', 'tap'] as const;
/** `stand-in` has the plain parts of Jest, Vitest and Mocha, for files whose project has none of them. */
export type RunnerName = (typeof RUNNERS)[number] | 'stand-in';

/** Test files that run in one way: those of one command, or of one project of its runner. */
export interface Group<Settings = unknown> {
  runner: RunnerName;
  cwd: string;
  /** What the project sets, on top of the machine's variables. */
  env: Record<string, string>;
  /** The names of what a bundle has left out as secret. */
  withheld?: Record<'variables' | 'settings', string[]>;
  /** What Node loads before the runner. */
  preloads: string[];
  exposesGc: boolean;
  /** See runner-settings.ts. */
  settings: Settings;
}

export interface PlannedFile {
  /** From the project's folder. */
  path: string;
  group: number;
  /** Whether it is a test itself, if it declares none. */
  isScript?: boolean;
}

export interface Plan {
  groups: Group[];
  files: PlannedFile[];
}

/** Who looks a name up: Node, the runner in Node's place, or Vite. */
export type Lookup = 'require' | 'import' | 'runner-require' | 'runner-import' | 'vite';

/** Why there is no answer. */
export interface Lack {
  message: string;
  /** Set if Node would throw too. Otherwise the test cannot be judged. */
  code?: string;
}

export interface Resolved {
  /** A path, one of Node's modules with its `node:`, or an id that only Vite knows. */
  id: string;
  /** Whether Vite compiles it, and does not leave it to Node. */
  inVite?: boolean;
}

export interface CompiledModule {
  format: 'commonjs' | 'module' | 'vite' | 'json' | 'addon';
  /** The body of a function, or JSON. */
  code: string;
  /** For each line of the code, pairs of a column and the line of the source that starts there. Left out if lines are equal. */
  lines?: number[][];
  /** The line of each site id in the code. */
  sites?: [id: number, line: number][];
  linking?: Linking;
}

/** How an ES module is tied to others. */
export interface Linking {
  /** Statements that declare its imports, and hand its exports to `__heddle.link`. */
  prologue: string;
  imports: string[];
  /** The places among those of each `export *`. */
  stars: number[];
  awaits: boolean;
  /** Whether it assigns to an export after declaring it. */
  isLive: boolean;
  reexports: boolean;
  /** Whether a default import heeds `__esModule`, as where a compiler makes CommonJS of the module. */
  interop: boolean;
}

export type FolderEntry = 'file' | 'folder' | { link: string };

export interface Questions {
  /** `from` is a folder, or for Vite a module. */
  resolve(group: number, lookup: Lookup, from: string, specifier: string): Resolved | Lack;
  /** `byRunner` says whether the runner compiles it. */
  load(group: number, id: string, byRunner: boolean): CompiledModule | Lack;
  /** For a module that a run has written. */
  translate(group: number, path: string, source: string): CompiledModule | Lack;
  list(folder: string): { entries: Record<string, FolderEntry> } | Lack;
  read(path: string): { base64: string } | Lack;
  /** The text of one of the user's own modules. */
  source(path: string): { text: string } | Lack;
  site(id: number): { path: string; line: number } | Lack;
}

export type Question = { [Name in keyof Questions]: [Name, ...Parameters<Questions[Name]>] }[keyof Questions];
export type Answer = ReturnType<Questions[keyof Questions]>;
export type Ask = <Name extends keyof Questions>(
  name: Name,
  ...details: Parameters<Questions[Name]>
) => ReturnType<Questions[Name]>;

export const isLack = (answer: object): answer is Lack => 'message' in answer;

/** The names that Heddle itself stands for, whether or not the project has installed it. */
export const OWN_MODULES = /^heddle(\/sync)?$/;

/** Packages that hook into Node to compile. They do so once, outside any run, and nothing within one. */
export const COMPILER_HOOKS =
  /^(tsx(\/(cjs|esm))?|ts-node(\/(register|esm)(\/[\w-]+)?)?|(@babel\/|babel-|babel-core\/|@swc\/|esbuild-|sucrase\/|coffee-?script\/|tsconfig-paths\/|source-map-support\/|@swc-node\/|jiti\/)register(\/[\w/-]+)?)(\.m?js)?$/;
