import { defaultBranchesOf } from '../../../packages/protocol/branches.ts';
import { type Context, retire, STALE_DAYS } from '../../../packages/store/index.ts';

/**
 * The service is not told when a branch is deleted, or when a file is no longer submitted. So a branch loses a
 * failure once no campaign there has had its file for a long time. A default branch that merely rests loses nothing.
 */
export async function expireFailures({ database }: Context): Promise<void> {
  const since = new Date(Date.now() - STALE_DAYS * 86_400_000);
  for (const project of await database.project.findMany()) {
    const defaults = defaultBranchesOf(project);
    const stale = await database.$queryRaw<{ branch: string; ids: string[] }[]>`
      WITH recent AS (
        SELECT DISTINCT CASE WHEN coalesce(branch, '') = ANY(${defaults}) THEN '' ELSE branch END AS line, folder, unnest(files) AS file
        FROM "Campaign" JOIN "Listing" ON "campaignId" = id WHERE "projectId" = ${project.id} AND "createdAt" > ${since}
      )
      SELECT branch, array_agg(id) AS ids
      FROM "Presence" JOIN "Failure" ON id = "failureId",
        LATERAL (SELECT CASE WHEN branch = ANY(${defaults}) THEN '' ELSE branch END AS line) own
      WHERE "projectId" = ${project.id} AND present
        AND NOT EXISTS (SELECT FROM recent WHERE (line, folder, file) = (own.line, "Failure".folder, "Failure".file))
        AND (own.line <> '' OR EXISTS (SELECT FROM recent WHERE line = ''))
      GROUP BY branch`;
    for (const { branch, ids } of stale)
      await database.$transaction((transaction) => retire(transaction, project, { branch, failureId: { in: ids } }));
  }
}
