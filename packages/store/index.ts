import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { Config } from './config.ts';
import type { Database } from './database.ts';
import type { QueueAddress } from './queue.ts';

export { type Config, MAX_SLOTS, readConfig, required } from './config.ts';
export { type Database, fromJson, openDatabase, toJson, type Transaction } from './database.ts';
export type * as rows from './generated/client.ts';
export { startCampaign } from './campaigns.ts';
export { nextFiring } from './cron.ts';
export { runsToProveFixed, type Seeds, showFailure, sizeOf } from './failures.ts';
export { probesOf } from './health.ts';
export { lookupPublic, requirePublicTarget } from './targets.ts';
export {
  ACTIVE_STATES,
  HEARTBEAT_MS,
  isActive,
  type JobShapes,
  LAST_PRIORITY,
  PRIORITY,
  queueOf,
  slotsIn,
} from './jobs.ts';
export { migrate, requireMigrated } from './migrate.ts';
export { consume, openProducer, type Producer, type QueuedJob } from './queue.ts';
export { onWake, wakeDispatchers } from './wake.ts';

/** What each part of the service is started with. */
export interface Context extends QueueAddress {
  config: Config;
  database: Database;
  log: Logger;
  metrics: Registry;
}

/** A part of the service that is running. */
export interface Part {
  stop(): Promise<void>;
}
