import { EXPLORING_KINDS, PRIORITY, queueOf } from '../../packages/store/index.ts';
import type { Locked } from './locked-campaign.ts';

/** With one range waiting behind each that runs, no worker idles while a result is counted. */
const RANGES_PER_SLOT = 2;

/**
 * How many ranges the campaign may have out, and the priority of its next. This is fair queueing: a project's
 * ranges are numbered on from its own last one, or from the front of the queue if that is further on. So projects
 * take turns however many campaigns each has, and its campaigns split its window. Undefined while another of them
 * is taking numbers, since its dispatcher may have frozen.
 */
export async function shareOf(
  { transaction, campaign }: Locked,
  slots: number,
): Promise<{ window: number; priority: number } | undefined> {
  if ((await transaction.$executeRaw`SELECT WHERE pg_try_advisory_xact_lock(hashtext(${campaign.projectId}), 0)`) === 0)
    return undefined;
  const [share] = await transaction.$queryRaw<{ front: number | null; own: number | null; campaigns: number }[]>`
    SELECT coalesce(min(priority) FILTER (WHERE attempts = 0), max(priority)) AS front, max(priority) FILTER (WHERE "projectId" = ${campaign.projectId}) AS own,
      (SELECT count(*)::int FROM "Campaign" WHERE "projectId" = ${campaign.projectId} AND pool = ${campaign.pool}
        AND state = 'running' AND (nightly IS NULL) = ${campaign.nightly === null}) AS campaigns
    FROM "Job" JOIN "Campaign" ON "Campaign".id = "campaignId"
    WHERE queue = ${queueOf(campaign)} AND kind::text = ANY(${EXPLORING_KINDS}) AND "doneAt" IS NULL`;
  const { front, own, campaigns } = share!;
  return {
    window: Math.ceil((slots * RANGES_PER_SLOT) / Math.max(1, campaigns)),
    priority: Math.max((own ?? 0) + 1, front ?? PRIORITY.explore),
  };
}
