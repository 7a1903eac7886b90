// What the services and the workers share: settings, the database, its migrator and the queue.
// It may not know the engine, and `heddle run` never loads it.
export { type Config, MAX_SLOTS, readConfig, required } from './config.ts';
export type { Context, Part } from './context.ts';
export { type Database, fromJson, openDatabase, toJson, type Transaction } from './database.ts';
export type * as rows from './generated/client.ts';
export { startCampaign } from './campaigns.ts';
export { nextFiring } from './cron.ts';
export { runsToProveFixed, type Seeds, placeOf, showFailure, sizeOf, withStretch } from './failures.ts';
export { probesOf } from './health.ts';
export { lookupPublic, requirePublicTarget } from './targets.ts';
export {
  ACTIVE_STATES,
  type BatchPart,
  type BatchResult,
  EXPLORING_KINDS,
  heardLately,
  HEARTBEAT_MS,
  isActive,
  type JobShapes,
  LAST_PRIORITY,
  PRIORITY,
  queueOf,
  slotsIn,
  type Trial,
} from './jobs.ts';
export { migrate, requireMigrated } from './migrate.ts';
export { consume, identifyQueue, openProducer, type Producer, type QueuedJob } from './queue.ts';
export { onWake, wakeDispatchers } from './wake.ts';
export { diagnosisFrom, reportFrom, tallyFrom } from './results.ts';
export { announce, type News, releaseAnnouncements } from './announce.ts';
export { branchesLike, isAbsent, isDefault, onBranches, retire } from './branches.ts';
export { showOrigin, startOrigin, uploadOf } from './origins.ts';
export { currentFiles, STALE_DAYS } from './uploads.ts';
export { type Repeating, repeat } from './repeat.ts';
