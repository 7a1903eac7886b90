// Evaluates a bundle's modules afresh in each run, and makes its tests ready to run.
// It is handed the adapters, and may not know any test runner, nor how a bundle is built.
export type { Adapter, DeclaredTests, ListedTest, Runners, SuppliedModules } from './adapter.ts';
export { LoadedBundle } from './loaded-bundle.ts';
export { loadWorkerFiles, type WorkerFiles } from './worker-loader.ts';
