import type { Context } from '../../packages/store/index.ts';

const BATCH = 200;

/**
 * Removes what is older than the operator keeps. Only failures that are fixed go. A campaign stays, and so its bundle, while it has the smallest
 * or the latest schedule of a failure that is kept, or is what a nightly would take next.
 */
export async function applyRetention({ database, config }: Context): Promise<void> {
  if (config.HEDDLE_RETENTION_DAYS === 0) return;
  const before = new Date(Date.now() - config.HEDDLE_RETENTION_DAYS * 86_400_000);
  await database.failure.deleteMany({
    where: { state: 'fixed', changedAt: { lt: before }, lastSeenAt: { lt: before } },
  });
  for (let removed = BATCH; removed === BATCH;) {
    removed = await database.$executeRaw`
      DELETE FROM "Campaign" WHERE id IN (
        SELECT id FROM "Campaign" old WHERE "finishedAt" < ${before}
          AND NOT EXISTS (SELECT FROM "Failure" WHERE "smallestIn" = old.id)
          AND NOT EXISTS (SELECT FROM "Failure" WHERE "latestIn" = old.id)
          AND id NOT IN (
            SELECT max(each.id) FROM "Campaign" each JOIN "Nightly" USING ("projectId", branch)
            WHERE each.nightly IS NULL AND each.state <> 'errored' GROUP BY "projectId", branch)
        LIMIT ${BATCH})`;
  }
  await database.bundle.deleteMany({ where: { createdAt: { lt: before }, campaigns: { none: {} } } });
}
