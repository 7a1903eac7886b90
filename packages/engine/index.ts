// The scheduler: runs, strategies, schedules and their minimizer.
// It does no I/O, and may not know Node's APIs, test files or processes.
export * from './coverage/index.ts';
export * from './minimize/index.ts';
export * from './run/index.ts';
export * from './schedule/index.ts';
export * from './strategies/index.ts';
export * from './structures/index.ts';
