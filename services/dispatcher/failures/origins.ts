// Narrows down which upload of a branch first had a failure, by trying it on one stored bundle after another.
import type { Upload } from '../../../packages/protocol/index.ts';
import {
  ACTIVE_STATES,
  branchesLike,
  type Context,
  fromJson,
  onBranches,
  PRIORITY,
  type QueuedJob,
  queueOf,
  type rows,
  toJson,
  type Transaction,
  uploadOf,
} from '../../../packages/store/index.ts';
import { trialOf, verdictOf } from './trials.ts';

const MAX_UPLOADS = 1000;
const SEARCHES_AT_ONCE = 20;
const MAX_SEARCH_MS = 86_400_000;

type Search = Pick<rows.Origin, 'skipped' | 'tried' | 'isSure'> & { first: Upload; before: Upload | null };

/** A failure is mostly young, so the steps back double until a bundle passes. Then the range is halved. */
function nextOf(between: Upload[], { before, tried }: Search): Upload | undefined {
  return between[before === null ? Math.min(between.length - 1, 2 ** tried - 1) : Math.floor(between.length / 2)];
}

/** `uploads` are the newest first. What holds for a bundle holds for each upload of it. */
function uploadsWithin(uploads: Upload[], search: Search): Upload[] {
  const within = (): Upload[] =>
    uploads.filter(({ campaign }) => campaign < search.first.campaign && campaign > (search.before?.campaign ?? ''));
  for (const upload of within()) {
    if (upload.bundle !== search.first.bundle) break;
    search.first = upload;
  }
  search.before = within().find(({ bundle }) => bundle === search.before?.bundle) ?? search.before;
  return within();
}

function learn(search: Search, job: rows.Job): void {
  const { upload } = fromJson<{ upload: Upload }>(job.input);
  const verdict = verdictOf(job);
  search.tried++;
  if (verdict === undefined) search.skipped.push(upload.bundle);
  else if (verdict === 'fails') search.first = upload;
  else Object.assign(search, { before: upload, isSure: verdict === 'passes' });
}

async function advance(transaction: Transaction, failureId: string): Promise<QueuedJob[]> {
  const where = { failureId };
  if (
    (await transaction.$executeRaw`SELECT FROM "Origin" WHERE "failureId" = ${failureId} AND state = 'searching' FOR UPDATE SKIP LOCKED`) ===
    0
  )
    return [];
  const { failure, jobs, ...origin } = await transaction.origin.findUniqueOrThrow({
    where,
    include: { jobs: true, failure: { include: { project: true } } },
  });
  const occurrence = await transaction.occurrence.findUnique({
    where: { id: origin.occurrenceId },
    include: { test: { select: { campaign: true } } },
  });
  const isAbandoned = occurrence === null || Date.now() - origin.startedAt.getTime() > MAX_SEARCH_MS;
  if (!isAbandoned && jobs.some(({ doneAt }) => doneAt === null)) return jobs;
  await transaction.job.deleteMany({ where: { originId: failureId } });
  if (isAbandoned) return (await transaction.origin.updateMany({ where, data: { state: 'abandoned' } }), []);

  const { skipped, tried, isSure } = origin;
  const search: Search = { skipped, tried, isSure, first: fromJson(origin.first), before: fromJson(origin.before) };
  for (const job of jobs) learn(search, job);
  const uploads = await transaction.campaign.findMany({
    where: {
      ...onBranches(branchesLike(origin.branch, failure.project)),
      projectId: failure.projectId,
      folder: failure.folder,
      nightly: null,
      id: { lt: search.first.campaign },
      listing: { files: { has: failure.file } },
    },
    orderBy: { id: 'desc' },
    take: MAX_UPLOADS,
    select: { id: true, bundleId: true, commit: true, createdAt: true },
  });
  const between = uploadsWithin(uploads.map(uploadOf), search);
  const upload = nextOf(
    between.filter(({ bundle }) => !skipped.includes(bundle)),
    search,
  );
  const end = upload === undefined && { state: 'found' as const, isSure: search.isSure && between.length === 0 };
  await transaction.origin.updateMany({
    where,
    data: { ...search, ...end, first: toJson(search.first), before: search.before ? toJson(search.before) : undefined },
  });
  if (upload === undefined) return [];
  const { testId, test } = occurrence;
  return transaction.job.createManyAndReturn({
    data: {
      campaignId: test.campaign.id,
      testId,
      originId: failureId,
      kind: 'trial',
      // No build waits for it.
      queue: queueOf({ pool: test.campaign.pool, nightly: true }),
      priority: PRIORITY.trial,
      input: toJson({ ...(await trialOf(transaction, failure, occurrence, upload.bundle)), upload }),
    },
  });
}

/** A search starts once its campaign has ended, and so has measured how rare the failure is. Gives the jobs that should be in the queue. */
export async function advanceOrigins({ database }: Context): Promise<QueuedJob[]> {
  const due = await database.$queryRaw<{ failureId: string }[]>`
    SELECT "failureId" FROM (
      SELECT "failureId", row_number() OVER (PARTITION BY "projectId" ORDER BY "startedAt") AS turn
      FROM "Origin" JOIN "Failure" ON id = "failureId"
      WHERE "Origin".state = 'searching' AND NOT EXISTS (
        SELECT FROM "Campaign" WHERE id = first ->> 'campaign' AND state::text = ANY(${ACTIVE_STATES}))
    ) searches WHERE turn <= ${SEARCHES_AT_ONCE}`;
  const jobs = [];
  for (const { failureId } of due)
    jobs.push(...(await database.$transaction((transaction) => advance(transaction, failureId))));
  return jobs;
}
