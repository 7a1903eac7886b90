// Finds a project's test files, and turns them and all that they need into a bundle.
// It runs none of that code, and may not know the simulation.
export type { Extras } from './build.ts';
export { type Opened, openBundle } from './open.ts';
