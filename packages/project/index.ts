// Finds a project's tests as its own runner would, has its modules found and compiled, and records bundles.
// It runs no test, and may not know the simulation. The project's configuration runs in `host`, a process apart.
export { decodeSource } from '../protocol/source-encoding.ts';
export { isBundleFile, type Opened, openedBundle, openTests, type ProjectFlags, runnersIn } from './open.ts';
export type { Recorded } from './record/record.ts';
export { recall, remember } from './compile/cache.ts';
