import type { SearchOptions } from '../../packages/protocol/index.ts';
import {
  type Database,
  fromJson,
  isActive,
  type QueuedJob,
  type rows,
  type Transaction,
} from '../../packages/store/index.ts';
import { issueRanges } from './issue.ts';
import { settleJobs } from './settle.ts';

/** A campaign that this transaction has locked. */
export interface Locked {
  transaction: Transaction;
  campaign: rows.Campaign;
  options: SearchOptions;
}

/** Listing and minimizing are what users wait for, so they go ahead of exploring. */
const PRIORITY: Record<rows.JobKind, number> = { list: 1, minimize: 2, explore: 3 };

async function finish({ transaction, campaign: { id } }: Locked, error: string | undefined): Promise<void> {
  await transaction.job.deleteMany({ where: { campaignId: id } });
  const state = error === undefined ? 'finished' : 'errored';
  await transaction.campaign.update({ where: { id }, data: { state, error, finishedAt: new Date() } });
}

/**
 * Counts what workers have done and hands out more, all in one transaction, so that nothing counts
 * twice. Gives the jobs that should be in the queue.
 */
export function advanceCampaign(database: Database, id: string, slots: number): Promise<QueuedJob[]> {
  return database.$transaction(async (transaction) => {
    await transaction.$executeRaw`SELECT 1 FROM "Campaign" WHERE id = ${id} FOR NO KEY UPDATE`;
    const campaign = await transaction.campaign.findUnique({ where: { id } });
    if (campaign === null || !isActive(campaign)) return [];
    const locked = { transaction, campaign, options: fromJson<SearchOptions>(campaign.options) };
    const error = await settleJobs(locked);
    if (error === undefined && campaign.startedAt !== null) await issueRanges(locked, slots);
    const jobs = await transaction.job.findMany({
      where: { campaignId: id },
      orderBy: { id: 'asc' },
      select: { id: true, kind: true, doneAt: true },
    });
    if (error !== undefined || jobs.length === 0) await finish(locked, error);
    const open = error === undefined ? jobs.filter(({ doneAt }) => doneAt === null) : [];
    return open.map((job) => ({ id: job.id, priority: PRIORITY[job.kind] }));
  });
}
