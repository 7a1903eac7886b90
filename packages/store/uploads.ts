import type { Transaction } from './database.ts';

/** A branch or a test file that has had no campaign for so long counts as gone. */
export const STALE_DAYS = 30;
/** Of each folder. */
const MAX_UPLOADS = 200;

export interface CurrentFile {
  folder: string;
  file: string;
  /** The latest upload that has it. */
  campaignId: string;
  commit: string | null;
}

/**
 * The test files that some branches have now. A suite may come in shards, and a job may run only a part of it, so
 * each file goes by the latest upload that has it or that shows it to be deleted.
 */
export function currentFiles(
  database: Transaction,
  projectId: string,
  branches: string[],
  folder?: string,
): Promise<CurrentFile[]> {
  return database.$queryRaw<CurrentFile[]>`
    WITH uploads AS (
      SELECT id, folder, commit, "createdAt", max("createdAt") OVER () AS latest,
        row_number() OVER (PARTITION BY folder ORDER BY id DESC) AS age
      FROM "Campaign"
      WHERE "projectId" = ${projectId} AND (branch = ANY(${branches}) OR (branch IS NULL AND ${branches.includes('')}))
        AND nightly IS NULL AND "startedAt" IS NOT NULL AND folder = coalesce(${folder ?? null}, folder)
    ), mentions AS (
      SELECT folder, file, max(id COLLATE "C") AS last, max(id COLLATE "C") FILTER (WHERE place <= cardinality(files)) AS listed
      FROM uploads JOIN "Listing" ON "campaignId" = id, unnest(files || gone) WITH ORDINALITY AS named(file, place)
      WHERE age <= ${MAX_UPLOADS} AND "createdAt" > latest - make_interval(days => ${STALE_DAYS})
      GROUP BY folder, file
    )
    SELECT mentions.folder, file, id AS "campaignId", commit FROM mentions JOIN uploads ON id = listed WHERE last = listed`;
}
