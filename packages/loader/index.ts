// Evaluates a project's modules for a run, and makes its tests ready to run. `v1` reads flat bundles.
// It is handed the adapters, and may not know any test runner, nor how a module is found or compiled.
export type {
  Adapter,
  AdapterFor,
  DeclaredTests,
  FlatAdapter,
  FlatRunners,
  ListedTest,
  SuppliedModules,
} from './adapter.ts';
export type { Loaded, Probed } from './loaded.ts';
export { LoadedProject } from './loaded-project.ts';
export { raise } from './modules/catalog.ts';
export type { LastingModules } from './modules/lasting.ts';
export { metaOf, ModuleRuntime } from './modules/module-runtime.ts';
export { Module, requireFor } from './modules/module.ts';
export { isObject, namespaceOf } from './modules/namespaces.ts';
export type { Registry } from './modules/registry.ts';
export type { ModuleRules } from './modules/rules.ts';
export { listOf, LISTING, otherTestsError, type Session } from './session.ts';
export { LoadedBundle } from './v1/loaded-bundle.ts';
export { loadWorkerFiles, type WorkerFiles } from './v1/worker-loader.ts';
export { loadInWorkers } from './worker-loader.ts';
