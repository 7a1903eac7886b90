// What the services and the workers share: settings, the database, its migrator and the queue.
// It may not know the engine, and `heddle run` never loads it.
export { type Config, MAX_SLOTS, readConfig, required } from './config.ts';
export type { Context, Part } from './context.ts';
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
export { diagnosisFrom, reportFrom, tallyFrom } from './results.ts';
