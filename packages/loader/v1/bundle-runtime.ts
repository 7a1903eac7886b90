import { isBuiltin } from 'node:module';
import { posix } from 'node:path';
import { pathToFileURL } from 'node:url';
import { current } from '../../engine/index.ts';
import * as heddle from '../../library/index.ts';
import { io, PROJECT_FOLDER, refuse, simulatedModule } from '../../sim/index.ts';
import * as sync from '../../sync/index.ts';
import type { SuppliedModules } from '../adapter.ts';
import { Probes } from '../modules/probes.ts';
import { addDynamicModules, findDynamicModule, readJson } from './dynamic-modules.ts';
import { bundled } from './entry-files.ts';
import { missingModule, unbundledModule } from './missing-modules.ts';

/** What Heddle gives a bundle in place of a package. */
const SUPPLIED: Record<string, () => object> = {
  heddle: () => ({ ...heddle }),
  'heddle/sync': () => ({ ...sync }),
  module: withBundledRequire,
  'node:module': withBundledRequire,
};

export function supply(supplied: SuppliedModules): void {
  for (const [specifier, module] of Object.entries(supplied)) {
    SUPPLIED[specifier] = () => module;
    modules.delete(specifier);
  }
}

/** Node's own loader would load code from outside the bundle, and modules that are not simulated. */
function withBundledRequire(): object {
  const module = simulatedModule('module');
  const hooked = (): never =>
    refuse(
      current.run!,
      "A library that replaces or reloads modules, as proxyquire does, needs Node's loader",
      'Pass the fake in as an argument instead.',
    );
  const loader = { _load: hooked, _resolveFilename: hooked, register: hooked, registerHooks: hooked };
  return Object.assign(function Module() {}, module, loader, { createRequire: () => runtime.require });
}

const loadingOf = (): Map<string, Promise<unknown>> => new Map();

const modules = new Map<string, object>();
const namespaces = new Map<string, object>();

function load(specifier: string, wasMissing = false): object {
  if (Object.hasOwn(SUPPLIED, specifier)) return SUPPLIED[specifier]!();
  if (isBuiltin(specifier)) return simulatedModule(specifier.replace(/^node:/, ''));
  if (specifier.endsWith('.node')) {
    refuse(
      current.run!,
      `${posix.basename(specifier)} is a native addon`,
      'Replace its package with a fake in this test.',
    );
  }
  throw wasMissing ? missingModule(specifier) : unbundledModule(current.run, specifier);
}

function requireEntry(path: string): object {
  const { namespace = {}, done } = bundled.entries.evaluate(path, runtime);
  done.catch((error) => current.run?.end('error', error));
  return (namespace.default ?? namespace) as object;
}

function require(specifier: string): object {
  let module = modules.get(specifier);
  if (module !== undefined) return module;
  const dynamic = findDynamicModule(specifier);
  if (dynamic?.require) return dynamic.require();
  const path = bundled.entries.find(specifier);
  if (path !== undefined) return requireEntry(path);
  if (posix.isAbsolute(specifier) && specifier.endsWith('.json')) return readJson(specifier);
  modules.set(specifier, (module = load(specifier.replace(/^heddle-external:/, ''))));
  return module;
}

/** The `module` of a CommonJS file. None is the main module, so each has a parent. */
class BundledModule {
  exports: unknown = {};

  get parent(): object {
    return { require, paths: [], children: [] };
  }

  require(specifier: string): object {
    return require(specifier);
  }
}

/** What the code of a bundle calls, under the name `__heddle`. The bundle format fixes these names. */
export const runtime = Object.assign(new Probes(), {
  require: Object.assign(require, {
    cache: {},
    resolve: (specifier: string): string => findDynamicModule(specifier)?.path ?? specifier,
  }),

  /** Registers the modules that code may ask for by a name made at run time. */
  offer: addDynamicModules,

  /** Stands where the bundler found a native addon, or nothing. */
  absent: (specifier: string): object => load(specifier, true),

  Module: BundledModule,

  /** Asked before each CommonJS module is defined, for a `require` to use in its place. */
  library: (): undefined => undefined,

  /** Wraps a dynamic `import()`. The first one of a module reads the disk. */
  load(specifier: string, evaluate: () => Promise<unknown>): Promise<unknown> {
    if (current.run === null || isBuiltin(specifier) || Object.hasOwn(SUPPLIED, specifier)) return evaluate();
    const loading = current.run.local(loadingOf);
    if (!loading.has(specifier)) loading.set(specifier, io(`import ${specifier}`));
    return loading.get(specifier)!.then(evaluate);
  },

  /** Stands for an `import()` whose path is known only at run time. */
  async importPath(this: void, given: string | URL): Promise<unknown> {
    const specifier = String(given);
    const path = bundled.entries.find(specifier);
    return runtime.load(specifier, async () => {
      const dynamic = findDynamicModule(specifier);
      if (dynamic !== undefined) return dynamic.import();
      if (path === undefined) return runtime.import(specifier);
      const evaluation = bundled.entries.evaluate(path, runtime);
      await evaluation.done;
      return evaluation.namespace;
    });
  },

  /** A module as `import` sees it. */
  import(specifier: string): object {
    let namespace = namespaces.get(specifier);
    if (namespace === undefined) {
      const module = require(specifier);
      namespace = Object.create(null) as object;
      for (const key of Object.keys(module)) {
        Object.defineProperty(namespace, key, { enumerable: true, get: (): unknown => Reflect.get(module, key) });
      }
      if (!('default' in namespace)) Object.defineProperty(namespace, 'default', { enumerable: true, value: module });
      namespaces.set(specifier, namespace);
    }
    return namespace;
  },

  /** Where a file of the project is in the simulated file system. */
  path: (file: string): string => posix.resolve(PROJECT_FOLDER, file),

  /** The `import.meta` of a file. */
  meta(file: string): object {
    const filename = runtime.path(file);
    const url = pathToFileURL(filename).href;
    const resolve = (specifier: string): string => new URL(specifier, url).href;
    return { url, filename, dirname: posix.dirname(filename), env: process.env, resolve };
  },
});
