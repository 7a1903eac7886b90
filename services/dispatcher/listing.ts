// What a campaign does once a worker has said which tests its bundle has.
import { randomUUID } from 'node:crypto';
import { startProgress } from '../../packages/protocol/progress.ts';
import { reasonToSkip, type Skips, WHOLE_FILE } from '../../packages/protocol/selection.ts';
import { stretchesOf } from '../../packages/protocol/stretches.ts';
import { reportOf, skippedReportOf } from '../../packages/protocol/tally.ts';
import { branchesLike, fromJson, type JobShapes, retire, type rows } from '../../packages/store/index.ts';
import { issueReplays } from './failures/replays.ts';
import type { Locked } from './locked-campaign.ts';

type Listed = JobShapes['list']['output'];

function listedIn({ output }: rows.Job): Listed {
  if (!Array.isArray(output)) return fromJson<Listed>(output);
  const tests = fromJson<Listed['tests']>(output);
  return { tests, files: [...new Set(tests.map(({ file }) => file))], gone: [] };
}

/** Gives the campaign's folder to what was stored of its files without one. */
async function adopt({ transaction, campaign }: Locked, files: string[]): Promise<void> {
  const { projectId, folder } = campaign;
  await transaction.$executeRaw`
    UPDATE "Failure" old SET folder = ${folder}, "hasFolder" = true, place = md5(${folder} || file)
    WHERE "projectId" = ${projectId} AND NOT "hasFolder" AND file = ANY(${files}) AND NOT EXISTS (
      SELECT FROM "Failure" WHERE "projectId" = ${projectId} AND signature = old.signature AND place = md5(${folder} || old.file) AND id <> old.id)`;
  await transaction.$executeRaw`
    UPDATE "Campaign" SET folder = ${folder}, "hasFolder" = true WHERE id IN (
      SELECT id FROM "Campaign" JOIN "Listing" ON "campaignId" = id
      WHERE "projectId" = ${projectId} AND NOT "hasFolder" AND files && ${files}::text[] FOR NO KEY UPDATE OF "Campaign" SKIP LOCKED)`;
}

/** A file that does not load, or that `--grep` has thinned out, says nothing of the tests that it seems to lack. */
async function retireMissing(locked: Locked, { tests, files, gone }: Listed): Promise<void> {
  const { transaction, campaign, project } = locked;
  const unloaded = new Set(tests.filter(({ ordinal }) => ordinal === WHOLE_FILE).map(({ file }) => file));
  const whole = campaign.grep === null ? files.filter((file) => !unloaded.has(file)) : [];
  await retire(transaction, project, {
    branch: { in: branchesLike(campaign.branch, project) },
    campaignId: { lt: campaign.id },
    failure: {
      folder: campaign.folder,
      file: { in: [...gone, ...whole] },
      test: { notIn: tests.map(({ name }) => name) },
    },
  });
}

/** Gives the ids of the tests that are to be explored, by name. */
async function createTests(
  { transaction, campaign, options }: Locked,
  { tests }: Listed,
): Promise<Map<string, string>> {
  const skips = fromJson<Skips>(campaign.skip ?? {});
  const all = tests.map((test, position) => ({
    test,
    position,
    reason: reasonToSkip(test, skips),
    stretch: null as number | null,
  }));
  const open = all.filter(({ reason }) => reason === undefined);
  for (const stretch of stretchesOf(open)) for (const each of stretch) each.stretch = stretch[0]!.position;
  const start = startProgress(options);
  const data = all.map(({ test, position, reason, stretch }) => ({
    ...start,
    position,
    stretch,
    id: randomUUID(),
    entry: test,
    done: reason !== undefined,
    report: reason === undefined ? reportOf(test, start.tally, []) : skippedReportOf(test, reason),
  }));
  await transaction.$executeRaw`
    INSERT INTO "CampaignTest" (id, "campaignId", position, entry, "issuedTo", "countedTo", done, stretch, tally, report)
    SELECT id, ${campaign.id}, position, entry, "issuedTo", "countedTo", done, stretch, tally, report
    FROM jsonb_populate_recordset(NULL::"CampaignTest", ${JSON.stringify(data)}::jsonb)`;
  Object.assign(campaign, { testCount: all.length, testsDone: all.length - open.length });
  return new Map(open.map(({ test, position }) => [test.name, data[position]!.id]));
}

export async function startTests(locked: Locked, job: rows.Job): Promise<void> {
  const { transaction, campaign } = locked;
  const listed = listedIn(job);
  const { files, gone } = listed;
  if (campaign.hasFolder) await adopt(locked, [...files, ...gone]);
  await transaction.listing.createMany({ data: { campaignId: campaign.id, files, gone } });
  if (campaign.nightly === null) await retireMissing(locked, listed);
  await transaction.job.deleteMany({ where: { id: job.id } });
  Object.assign(campaign, { state: 'running', startedAt: new Date() });
  await issueReplays(locked, await createTests(locked, listed));
}
