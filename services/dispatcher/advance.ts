import type { SearchOptions } from '../../packages/protocol/index.ts';
import { type Context, fromJson, isActive, type QueuedJob, reportFrom, slotsIn } from '../../packages/store/index.ts';
import { judgeFailures } from './failures/verdicts.ts';
import { issueRanges } from './issue.ts';
import type { Locked } from './locked-campaign.ts';
import { settleJobs } from './settle.ts';
import { releaseAnnouncements } from './webhooks/announce.ts';

const MAX_QUEUED_MS = 3_600_000;

async function finish(locked: Locked, error: string | undefined): Promise<void> {
  const { transaction, campaign } = locked;
  await transaction.job.deleteMany({ where: { campaignId: campaign.id } });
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

async function advance(locked: Locked): Promise<QueuedJob[]> {
  const { transaction, campaign } = locked;
  const slots = await slotsIn(transaction, campaign.pool);
  let error = await settleJobs(locked);
  if (campaign.startedAt === null && slots === 0 && Date.now() - campaign.createdAt.getTime() > MAX_QUEUED_MS) {
    error ??= `No worker of the pool "${campaign.pool}" came within an hour. Start one with HEDDLE_POOL=${campaign.pool}, or choose another pool.`;
  }
  const waits = error === undefined && campaign.startedAt !== null && (await issueRanges(locked, Math.max(1, slots)));
  const jobs = await transaction.job.findMany({
    where: { campaignId: campaign.id },
    orderBy: { id: 'asc' },
    select: { id: true, queue: true, priority: true, doneAt: true },
  });
  if (error === undefined && (jobs.length > 0 || waits)) return jobs.filter(({ doneAt }) => doneAt === null);
  await finish(locked, error);
  return [];
}

/**
 * Counts what workers have done and hands out more, all in one transaction, so that nothing counts
 * twice. Gives the jobs that should be in the queue.
 */
export function advanceCampaign({ database, config }: Context, id: string): Promise<QueuedJob[]> {
  return database.$transaction(async (transaction) => {
    await transaction.$executeRaw`SELECT 1 FROM "Campaign" WHERE id = ${id} FOR NO KEY UPDATE`;
    const found = await transaction.campaign.findUnique({ where: { id }, include: { project: true } });
    if (found === null || !isActive(found)) return [];
    const { project, ...campaign } = found;
    const jobs = await advance({
      transaction,
      campaign,
      project,
      options: fromJson<SearchOptions>(campaign.options),
      publicUrl: config.HEDDLE_PUBLIC_URL,
    });
    const changes = Object.entries(campaign).filter(([column, value]) => value !== Reflect.get(found, column));
    if (changes.length > 0) await transaction.campaign.updateMany({ where: { id }, data: Object.fromEntries(changes) });
    return jobs;
  });
}
