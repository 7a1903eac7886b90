// Real database servers in lock-step with the scheduler. `gateway` runs beside the test and knows no protocol, `keeper`
// is the process that owns the servers, and each kind of database has a folder. It may not know how tests are loaded.
// This index is for the process that runs tests. Others import `servers.ts` and `prepare/`, which load no simulation.
export { databaseWaitsOf, serveDatabases } from './gateway/install.ts';
export type { DatabaseWait } from './gateway/waits.ts';
