// Starts the child processes that run tests, watches them, and decides which explores what.
// Only what is in `child/` runs users' code. It may not know the command line or the service.
export type { Launch, Program } from './connection.ts';
export { Deadline } from './deadline.ts';
export type { Stop } from './exploration.ts';
export type { KeeperLaunch } from './keeper.ts';
export {
  CHILD_ENTRY,
  KEEPER_ENTRY,
  DEFAULT_MEMORY_MB,
  FIXED_ENVIRONMENT,
  localLaunch,
  nodeArguments,
} from './launch.ts';
export { Pool } from './pool.ts';
export { listTests, share } from './sharing.ts';
export { Supervisor } from './supervisor.ts';
