// Loading this loads the schema library. What must start fast imports only types from here, and the
// plain modules beside it directly.
export * from './api.ts';
export * from './options.ts';
export * from './report.ts';
export * from './resources.ts';
export * from './work.ts';
