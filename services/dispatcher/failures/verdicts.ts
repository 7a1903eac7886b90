import type { Report, SearchOptions } from '../../../packages/protocol/index.ts';
import { NUMERIC_OPTIONS } from '../../../packages/protocol/options.ts';
import {
  announce,
  branchesLike,
  fromJson,
  isAbsent,
  type rows,
  runsToProveFixed,
  type Seeds,
  sizeOf,
  withStretch,
} from '../../../packages/store/index.ts';
import type { Locked } from '../locked-campaign.ts';
import { rateOf } from './sightings.ts';

/** Whether a search allows all that another did. One without faults says nothing about a failure that needs them. */
export function allowsAsMuch(options: SearchOptions, other: SearchOptions): boolean {
  const limits = ['maxLatencyMs', 'maxStallMs', 'maxSpuriousWakeups', 'faults', 'races', 'twice', 'slowMocks'] as const;
  return limits.every((limit) => Number(options[limit] ?? 0) >= Number(other[limit] ?? 0));
}

async function markIfFixed(locked: Locked, id: string): Promise<void> {
  const { transaction, campaign, project } = locked;
  if (!(await isAbsent(transaction, project, id))) return;
  const [fixed] = await transaction.failure.updateManyAndReturn({
    where: { id, state: { in: ['open', 'regressed'] } },
    data: { state: 'fixed', changedAt: new Date(), cleanIn: campaign.id },
  });
  if (fixed) await announce(locked, 'fixed', fixed);
}

async function weighAbsence(
  locked: Locked,
  presence: rows.Presence,
  failure: Pick<rows.Failure, 'hits' | 'runs' | 'signature' | 'cause'>,
  report: Report,
): Promise<void> {
  const { transaction, campaign, options } = locked;
  const old = fromJson<SearchOptions>(presence.options);
  if ((report.refused ?? report.skipped) !== undefined || !allowsAsMuch(options, old)) return;
  // One that has only become a note is not fixed. Those from before there were causes may be of that kind too.
  const mayBeNote = failure.cause === 'slowness' || !Object.hasOwn(old, 'maxSlownessMs');
  if (mayBeNote && report.notes.some(({ signature }) => signature === failure.signature)) return;
  const isProof = report.exhausted && !options.reduce && options.maxPreemptions === NUMERIC_OPTIONS.maxPreemptions.max;
  // A hit rate belongs to the strategy that measured it.
  if (!isProof && options.strategy !== old.strategy) return;
  // The same seeds on a later commit are no further evidence.
  const clean = withStretch(fromJson<Seeds>(presence.clean), [options.seed, options.seed + report.runs]);
  const present = !isProof && sizeOf(clean) < runsToProveFixed(failure);
  const { failureId, branch, campaignId } = presence;
  const data = { clean, present, campaignId: present ? campaignId : campaign.id };
  await transaction.presence.updateMany({ where: { failureId, branch, campaignId }, data });
  if (!present) await markIfFixed(locked, failureId);
}

/** At a campaign's end: brings hit rates up to date, and counts its runs against the failures that it did not see. */
export async function judgeFailures(locked: Locked, reports: Report[]): Promise<void> {
  const { transaction, campaign, project } = locked;
  const seen = await transaction.occurrence.findMany({
    where: { test: { campaignId: campaign.id } },
    select: { failureId: true },
    orderBy: { failureId: 'asc' },
  });
  for (const { failureId: id } of seen)
    await transaction.failure.updateMany({ where: { id }, data: await rateOf(locked, id) });
  const byTest = new Map(reports.map((report) => [report.test, report]));
  const absent = await transaction.presence.findMany({
    where: {
      present: true,
      branch: { in: branchesLike(campaign.branch, project) },
      campaignId: { lt: campaign.id },
      bundleId: { not: campaign.bundleId },
      failure: { projectId: project.id, folder: campaign.folder, test: { in: [...byTest.keys()] } },
    },
    include: { failure: { select: { test: true, hits: true, runs: true, signature: true, cause: true } } },
    orderBy: { failureId: 'asc' },
  });
  const seenIds = new Set(seen.map(({ failureId }) => failureId));
  for (const presence of absent) {
    if (!seenIds.has(presence.failureId))
      await weighAbsence(locked, presence, presence.failure, byTest.get(presence.failure.test)!);
  }
}
