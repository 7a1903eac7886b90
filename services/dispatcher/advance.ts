import type { SearchOptions } from '../../packages/protocol/index.ts';
import { count } from '../../packages/protocol/text.ts';
import { UNEXAMINED } from '../../packages/protocol/verdict.ts';
import {
  type Context,
  fromJson,
  heardLately,
  isActive,
  type QueuedJob,
  releaseAnnouncements,
  reportFrom,
  slotsIn,
} from '../../packages/store/index.ts';
import { judgeFailures } from './failures/verdicts.ts';
import { issueJobs } from './issue.ts';
import type { Locked } from './locked-campaign.ts';
import { settleJobs } from './settle.ts';

/** A row that another transaction has is soon free, unless its process has frozen. Other campaigns must not wait for that. */
const LOCK_TIMEOUT = '1s';

export interface Advanced {
  /** Those that should be in the queue. */
  jobs: QueuedJob[];
  /** Whether it has met another transaction, and so needs another look soon. */
  isBusy?: boolean;
}

async function finish(locked: Locked, error: string | undefined): Promise<void> {
  const { transaction, campaign } = locked;
  await transaction.job.deleteMany({ where: { campaignId: campaign.id, originId: null } });
  await transaction.$executeRaw`
    UPDATE "CampaignTest" test SET report = jsonb_build_object('refused', ${UNEXAMINED}::text) || report
    WHERE "campaignId" = ${campaign.id} AND NOT passes AND NOT done AND NOT EXISTS (SELECT FROM "Occurrence" WHERE "testId" = test.id)`;
  const tests = await transaction.campaignTest.findMany({
    where: { campaignId: campaign.id },
    select: { report: true },
  });
  const reports = tests.map(({ report }) => reportFrom(report));
  for (const { coverage } of reports) {
    campaign.schedules += coverage.schedules;
    campaign.orderings += coverage.orderings.oneWay + 2 * coverage.orderings.bothWays;
  }
  Object.assign(campaign, {
    state: error === undefined ? 'finished' : 'errored',
    error,
    testsDone: tests.length,
    finishedAt: new Date(),
  });
  await judgeFailures(locked, reports);
  await releaseAnnouncements(locked);
}

/** Gives the reason to give up, once the campaign's pool has had no worker for too long. */
async function watchPool(
  { transaction, campaign }: Locked,
  slots: number,
  waitSeconds: number,
): Promise<string | undefined> {
  const { pool } = campaign;
  campaign.unservedSince = slots > 0 ? null : (campaign.unservedSince ?? new Date());
  if (campaign.unservedSince === null || Date.now() - campaign.unservedSince.getTime() < waitSeconds * 1000)
    return undefined;
  const remedy =
    (await transaction.worker.count({ where: { pool, isStray: true, ...heardLately() } })) > 0
      ? 'Its workers listen to another queue than the dispatchers fill. Give all the same REDIS_URL.'
      : `Start one with HEDDLE_POOL=${pool}, or choose another pool.`;
  return `The pool "${pool}" has had no worker for ${count(waitSeconds, 'second')}. ${remedy}`;
}

async function advance(locked: Locked, waitSeconds: number): Promise<Advanced> {
  const { transaction, campaign } = locked;
  const slots = await slotsIn(transaction, campaign.pool);
  let error = await settleJobs(locked);
  const waits =
    error === undefined && campaign.startedAt !== null ? await issueJobs(locked, Math.max(1, slots)) : undefined;
  const jobs = await transaction.job.findMany({
    where: { campaignId: campaign.id, originId: null },
    orderBy: { id: 'asc' },
    select: { id: true, queue: true, priority: true, doneAt: true },
  });
  if (error === undefined && (jobs.length > 0 || waits)) {
    error = await watchPool(locked, slots, waitSeconds);
    if (error === undefined) return { jobs: jobs.filter(({ doneAt }) => doneAt === null), isBusy: waits === 'busy' };
  }
  await finish(locked, error);
  return { jobs: [] };
}

/**
 * Counts what workers have done and hands out more, all in one transaction, so that nothing counts
 * twice. A campaign that another dispatcher has is left to that one, which hears of all news too.
 */
export function advanceCampaign({ database, config }: Context, id: string): Promise<Advanced> {
  return database.$transaction(async (transaction) => {
    const locks = await transaction.$executeRaw`
      SELECT set_config('lock_timeout', ${LOCK_TIMEOUT}, true) FROM "Campaign" WHERE id = ${id} FOR NO KEY UPDATE SKIP LOCKED`;
    const found =
      locks === 0 ? null : await transaction.campaign.findUnique({ where: { id }, include: { project: true } });
    if (found === null || !isActive(found)) return { jobs: [] };
    const { project, ...campaign } = found;
    const advanced = await advance(
      {
        transaction,
        campaign,
        project,
        options: fromJson<SearchOptions>(campaign.options),
        publicUrl: config.HEDDLE_PUBLIC_URL,
      },
      config.HEDDLE_POOL_WAIT_SECONDS,
    );
    const changes = Object.entries(campaign).filter(([column, value]) => value !== Reflect.get(found, column));
    if (changes.length > 0) await transaction.campaign.updateMany({ where: { id }, data: Object.fromEntries(changes) });
    return advanced;
  });
}
