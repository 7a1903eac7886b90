// Runs workers in real threads, one at a time, with their ports and shared memory under the scheduler.
// It may not know how a worker's code is loaded.
export { notePlainAccess, simulateAtomics } from './atomics.ts';
export type { Wire } from './baton.ts';
export { threadSettings } from './real-threads.ts';
export type { Race } from './shared-memory.ts';
export { simulateThreads } from './worker.ts';
export type { EvaluateWorker } from './worker-life.ts';
