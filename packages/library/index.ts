// What `import ... from 'heddle'` gives. Every name here is a promise to users.
// It explores functions in the caller's own process, and may not know of bundles, runners or child processes.
export { HeddleError } from '../protocol/error.ts';
export type { Coverage, Failure, FailureKind, Report, Site, StrategyName, TraceStep } from '../protocol/index.ts';
export { choose, io, sometimes } from '../sim/index.ts';
export { linearizable, LinearizabilityError, type Specification } from './linearizability/index.ts';
export { check, CheckError, explore, type Options, replay, type TestFunction } from './explore.ts';
