// The shapes that the command, the service and the pages share, and the typed client. It may know no other folder.
// This file loads the schema library, so what must start fast imports only types from here, and the plain
// modules beside it directly.
export * from './api.ts';
export * from './options.ts';
export * from './report.ts';
export * from './resources.ts';
export * from './work.ts';
