import { realpathSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { build, type BuildFailure, type Message, type Metafile } from 'esbuild';
import type { Bundle, BundledFile } from '../protocol/bundle.ts';
import { HeddleError } from '../protocol/error.ts';
import { filesMatching, readAssets } from './assets.ts';
import { type Inputs, toFactory } from './factory.ts';
import { findTestFiles } from './find-tests.ts';
import { withoutNeedlessNaming } from './function-names.ts';
import {
  DYNAMIC_MODULES,
  type DynamicModule,
  loadsAtRunTime,
  modulesAskedFor,
  modulesNamedIn,
  type NamedInCode,
} from './find-dynamic-modules.ts';
import { projectPath } from './paths.ts';
import { heddlePlugin, type Tables } from './esbuild-plugin.ts';

/** Enough to build a large suite quickly, without holding every file's output at once. */
const PARALLEL_BUILDS = 4;
const MAX_WORKER_FILES = 200;
const MAX_REBUILDS = 3;

/** What goes into a bundle besides the tests and their imports, by the names of the flags. */
export interface Extras {
  assets?: string[] | undefined;
  module?: string[] | undefined;
  worker?: string[] | undefined;
}

function describe({ text, location }: Message): string {
  const place = location?.file.startsWith(DYNAMIC_MODULES)
    ? '--module'
    : location && `${location.file}:${location.line}`;
  const where = place ? `${place}: ` : '';
  const [, missing] = /^Could not resolve "(.*)"/.exec(text) ?? [];
  if (missing === undefined) return `${where}${text}. Fix the source, then run Heddle again.`;
  const remedy = missing.startsWith('.') ? 'Check the path.' : 'Install the package, or check its name.';
  return `${where}Cannot find "${missing}". ${remedy}`;
}

function inputsOf({ inputs }: Metafile): Inputs & { mixed: boolean } {
  const isModule = (path: string): boolean => inputs[path]?.format === 'esm';
  const wrapped = new Set<string>();
  for (const [importer, { imports }] of Object.entries(inputs)) {
    const isDynamic = importer.startsWith(DYNAMIC_MODULES);
    for (const { path, kind } of imports)
      if (inputs[path]?.format === 'cjs' || (kind === 'require-call' && inputs[path] && !isDynamic)) wrapped.add(path);
  }
  const mixed = [...wrapped].some(
    (path) => isModule(path) || inputs[path]!.imports.some((each) => isModule(each.path)),
  );
  return { all: new Set(Object.keys(inputs)), commonJs: mixed ? new Set() : wrapped, mixed };
}

/** What the builds of one bundle share. */
interface Project {
  root: string;
  tables: Tables;
  /** What `--module` names. */
  modules: DynamicModule[];
}

async function buildOnce(
  { root, tables }: Project,
  absolute: string,
  givesExports: boolean,
  named: NamedInCode,
  modules: DynamicModule[],
): Promise<BundledFile> {
  const path = projectPath(root, realpathSync(absolute));
  const specifier = JSON.stringify(`./${path}`);
  const entry = givesExports ? `import * as all from ${specifier}; __heddle.give(all);` : `import ${specifier};`;
  const contents = modules.length > 0 ? `import "${DYNAMIC_MODULES}"; ${entry}` : entry;
  try {
    const { outputFiles, metafile } = await build({
      stdin: { contents, resolveDir: root, sourcefile: 'heddle-stub:entry' },
      absWorkingDir: root,
      outfile: 'bundle.js',
      bundle: true,
      write: false,
      metafile: true,
      format: 'esm',
      platform: 'node',
      // Node knows no "module" condition or field, and a package's "sideEffects" must not drop a test.
      conditions: [],
      mainFields: ['main'],
      ignoreAnnotations: true,
      keepNames: true,
      target: 'node20',
      supported: { 'dynamic-import': false },
      sourcemap: 'external',
      sourcesContent: false,
      legalComments: 'none',
      charset: 'utf8',
      logLevel: 'silent',
      plugins: [heddlePlugin(root, tables, named, modules)],
    });
    const output = (extension: string): string => outputFiles.find((file) => file.path.endsWith(extension))!.text;
    const map = JSON.parse(output('.js.map')) as BundledFile['map'];
    const inputs = inputsOf(metafile);
    const { code, mappings } = toFactory(
      output('.js'),
      map.mappings,
      inputs,
      !inputs.mixed && metafile.inputs[path]?.format === 'esm',
    );
    return {
      path,
      code: withoutNeedlessNaming(code),
      map: { sources: map.sources.map((source) => decodeURIComponent(source)), mappings },
    };
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (errors?.[0] === undefined) throw error;
    throw new HeddleError(describe(errors[0]));
  }
}

/** Adds to `named`. A module that is merely named may be anything, so if one does not build, none is added. */
async function buildFile(
  project: Project,
  path: string,
  named: NamedInCode,
  givesExports = false,
): Promise<BundledFile> {
  const build = (modules: DynamicModule[]): Promise<BundledFile> =>
    buildOnce(project, path, givesExports, named, modules);
  let file = await build(project.modules);
  // The modules that are added may name more.
  for (let round = 0, count = 0; round < MAX_REBUILDS && loadsAtRunTime(file.code); round++) {
    const modules = modulesNamedIn(named, project.root);
    if (modules.length === count) break;
    count = modules.length;
    try {
      file = await build([...project.modules, ...modules]);
    } catch (error) {
      if (!(error instanceof HeddleError)) throw error;
      break;
    }
  }
  return file;
}

function sorted<T>(table: Record<string, T>): Record<string, T> {
  return Object.fromEntries(Object.entries(table).sort(([a], [b]) => (a < b ? -1 : 1)));
}

/** A script that is merely named may be anything, so one that does not build is passed over. One that was asked for is not. */
async function buildWorkers(project: Project, asked: string[], packages: string[]): Promise<BundledFile[]> {
  const workers: BundledFile[] = [];
  const done = new Set<string>();
  // Building one may name more.
  for (let wanted = asked.sort(); ; wanted = [...project.tables.scripts].sort()) {
    const next = wanted.filter((path) => !done.has(path));
    if (next.length === 0 && wanted !== asked) return workers;
    for (const path of next) {
      if (done.add(path).size > MAX_WORKER_FILES)
        throw new HeddleError(
          `The tests name more than ${MAX_WORKER_FILES} scripts that threads may load. Run fewer files at a time.`,
        );
      await buildFile(project, path, { files: new Set(), packages: new Set(packages) }, true).then(
        (file) => workers.push(file),
        (error) => {
          if (wanted === asked || !(error instanceof HeddleError)) throw error;
        },
      );
    }
  }
}

/** Bundles each test file with all that it imports. The same input gives the same bundle. */
export async function buildBundle(
  paths: string[],
  folder: string,
  { assets = [], module = [], worker = [] }: Extras,
): Promise<Bundle> {
  const root = realpathSync(folder);
  const found = await findTestFiles(paths, root);
  const tables: Tables = {
    sources: {},
    sites: {},
    scripts: new Set(),
    files: new Set(await filesMatching(assets, root)),
  };
  const project = { root, tables, modules: modulesAskedFor(module, root) };
  // Each file has its own, so that it is built the same alone and with others.
  const named = found.map((): NamedInCode => ({ files: new Set(tables.files), packages: new Set() }));
  const files: BundledFile[] = [];
  for (let start = 0; start < found.length; start += PARALLEL_BUILDS) {
    const batch = found.slice(start, start + PARALLEL_BUILDS);
    files.push(...(await Promise.all(batch.map((path, index) => buildFile(project, path, named[start + index]!)))));
  }
  const missing = worker.find((path) => !statSync(resolve(root, path), { throwIfNoEntry: false })?.isFile());
  if (missing !== undefined) throw new HeddleError(`There is no file ${missing}. Check the path after --worker.`);
  const usesThreads =
    worker.length > 0 || files.some(({ code }) => /worker_threads"/.test(code) && /\bWorker\b/.test(code));
  const workers = usesThreads
    ? await buildWorkers(
        project,
        worker.map((path) => resolve(root, path)),
        named.flatMap(({ packages }) => [...packages]),
      )
    : [];
  return {
    files,
    ...(workers.length > 0 && { workers }),
    sources: sorted(tables.sources),
    sites: sorted(tables.sites),
    assets: sorted(readAssets(tables.files, root)),
  };
}
