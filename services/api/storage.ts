// What a project's bundles take, and the removal of bundles and projects.
import { count, inMiB } from '../../packages/protocol/text.ts';
import {
  ACTIVE_STATES,
  type Config,
  type Context,
  type Database,
  type rows,
  type Transaction,
} from '../../packages/store/index.ts';
import { Refusal } from './problem.ts';

/** So that no statement nears its limit on time. */
const CAMPAIGNS_AT_ONCE = 50;

export function quotaOf({ quotaBytes }: rows.Project, { HEDDLE_QUOTA_MB }: Config): number | null {
  return quotaBytes ?? (HEDDLE_QUOTA_MB === undefined ? null : HEDDLE_QUOTA_MB * 2 ** 20);
}

export async function storedBytesOf(database: Transaction, projectIds: string[]): Promise<Map<string, number>> {
  const sums = await database.$queryRaw<{ id: string; bytes: number }[]>`
    SELECT "projectId" AS id, sum(size)::float8 AS bytes FROM "Bundle" WHERE "projectId" = ANY(${projectIds}) GROUP BY 1`;
  return new Map(sums.map(({ id, bytes }) => [id, bytes]));
}

/** Uploads of one project take turns here, so that two cannot pass the quota together. */
export async function requireRoom(
  transaction: Transaction,
  project: rows.Project,
  { config }: Context,
  size: number,
): Promise<void> {
  const quota = quotaOf(project, config);
  if (quota === null) return;
  await transaction.$executeRaw`SELECT pg_advisory_xact_lock(hashtext(${project.id}), 1)`;
  const stored = (await storedBytesOf(transaction, [project.id])).get(project.id) ?? 0;
  if (stored + size <= quota) return;
  throw new Refusal(
    413,
    `The bundle takes ${inMiB(size)}, and the project ${project.name} has used ${inMiB(stored)} of its quota of ${inMiB(quota)}. Delete old bundles, or have the quota raised.`,
  );
}

/** Failures that other bundles have shown too go on with their schedules. */
export async function removeBundle(transaction: Transaction, bundleId: string, isForced: boolean): Promise<void> {
  await transaction.$executeRaw`SELECT FROM "Bundle" WHERE id = ${bundleId} FOR UPDATE`;
  await transaction.$executeRaw`SELECT FROM "Campaign" WHERE "bundleId" = ${bundleId} ORDER BY id FOR UPDATE`;
  const own = { test: { campaign: { bundleId } } };
  const seen = await transaction.failure.findMany({ where: { occurrences: { some: own } }, select: { id: true } });
  const ids = seen.map(({ id }) => id);
  const alone = { id: { in: ids }, occurrences: { every: own } };
  const active = await transaction.campaign.count({ where: { bundleId, state: { in: [...ACTIVE_STATES] } } });
  const lost = await transaction.failure.count({ where: alone });
  const losses = [
    active > 0 && `end ${count(active, 'campaign')} under way`,
    lost > 0 && `delete ${count(lost, 'failure')} that no other bundle has shown`,
  ];
  if (!isForced && losses.some(Boolean))
    throw new Refusal(
      409,
      `Deleting this bundle would ${losses.filter(Boolean).join(' and ')}. Force it if that is meant, with force=true.`,
    );
  await transaction.failure.deleteMany({ where: alone });
  await transaction.campaign.deleteMany({ where: { bundleId } });
  await transaction.$executeRaw`
    UPDATE "Failure" failure SET ("smallestIn", departures, "latestIn") = (
      SELECT (array_agg("campaignId" ORDER BY departures, seen.id DESC))[1], min(departures), (array_agg("campaignId" ORDER BY seen.id DESC))[1]
      FROM "Occurrence" seen JOIN "CampaignTest" test ON test.id = "testId" WHERE "failureId" = failure.id)
    WHERE id = ANY(${ids})`;
  await transaction.bundle.deleteMany({ where: { id: bundleId } });
}

/** What could add to it goes first. If this is cut off, asking again does the rest. */
export async function removeProject(database: Database, projectId: string): Promise<void> {
  const where = { projectId };
  await database.token.deleteMany({ where });
  await database.nightly.deleteMany({ where });
  await database.failure.deleteMany({ where });
  while ((await database.campaign.deleteMany({ where, limit: CAMPAIGNS_AT_ONCE })).count > 0);
  await database.$transaction([
    database.campaign.deleteMany({ where }),
    database.project.deleteMany({ where: { id: projectId } }),
  ]);
}
