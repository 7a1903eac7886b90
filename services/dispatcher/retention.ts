import { defaultBranchesOf } from '../../packages/protocol/branches.ts';
import type { Context, Database } from '../../packages/store/index.ts';
import { branchesOf, shardsOf } from './nightlies.ts';

const BATCH = 200;
const DAY_MS = 86_400_000;
const MIN_AUDIT_DAYS = 400;

/** The uploads that a nightly would take, and those that say what is known on a default branch. */
async function currentUploads(database: Database): Promise<string[]> {
  const ids = [];
  for (const project of await database.project.findMany({ include: { nightlies: true } })) {
    for (const branches of [defaultBranchesOf(project), ...project.nightlies.map((each) => branchesOf(each, project))])
      ids.push(...(await shardsOf(database, project.id, branches)).keys());
  }
  return ids;
}

/**
 * Removes what is older than the operator keeps. Only failures that are fixed or gone go. A campaign stays, and so its
 * bundle, while it has the smallest or the latest schedule of a failure that is kept, or is a current upload.
 */
export async function applyRetention({ database, config }: Context): Promise<void> {
  const days = config.HEDDLE_RETENTION_DAYS;
  if (days === 0) return;
  const before = new Date(Date.now() - days * DAY_MS);
  await database.auditEntry.deleteMany({
    where: { createdAt: { lt: new Date(Date.now() - Math.max(days, MIN_AUDIT_DAYS) * DAY_MS) } },
  });
  await database.failure.deleteMany({
    where: { state: { in: ['fixed', 'gone'] }, changedAt: { lt: before }, lastSeenAt: { lt: before } },
  });
  const current = await currentUploads(database);
  for (let removed = BATCH; removed === BATCH;) {
    removed = await database.$executeRaw`
      DELETE FROM "Campaign" WHERE id IN (
        SELECT id FROM "Campaign" old WHERE "finishedAt" < ${before}
          AND NOT EXISTS (SELECT FROM "Failure" WHERE "smallestIn" = old.id)
          AND NOT EXISTS (SELECT FROM "Failure" WHERE "latestIn" = old.id)
          AND id <> ALL(${current})
        LIMIT ${BATCH})`;
  }
  await database.bundle.deleteMany({ where: { createdAt: { lt: before }, campaigns: { none: {} } } });
}
