// A failure is known only if the default branch's latest bundle has it. That the branch once had it is not enough,
// since a fix may go unproved for long: CI tries the same seeds on every commit.
import { defaultBranchesOf } from '../../../packages/protocol/branches.ts';
import { fromJson, isDefault, onBranches, type rows, type Trial } from '../../../packages/store/index.ts';
import { addJob, type Locked } from '../locked-campaign.ts';
import { trialOf, verdictOf } from './trials.ts';

/** The default branch's latest bundle with this file; for a campaign on that branch, the one before it. */
async function referenceFor({ transaction, campaign, project }: Locked, file: string): Promise<string | undefined> {
  const upload = await transaction.campaign.findFirst({
    where: {
      projectId: project.id,
      folder: campaign.folder,
      nightly: null,
      id: isDefault(campaign.branch, project) ? { lt: campaign.id } : undefined,
      ...onBranches(defaultBranchesOf(project)),
      listing: { OR: [{ files: { has: file } }, { gone: { has: file } }] },
    },
    orderBy: { id: 'desc' },
    select: { bundleId: true, listing: { select: { gone: true } } },
  });
  return upload === null || upload.listing!.gone.includes(file) ? undefined : upload.bundleId;
}

/**
 * For a failure that was last seen on the default branch in `presences`. Unless that tells at once, it counts as new
 * until a worker has tried it, and the campaign waits for that.
 */
export async function isKnown(
  locked: Locked,
  failure: rows.Failure,
  presences: rows.Presence[],
  occurrence: Pick<rows.Occurrence, 'testId' | 'finding' | 'diagnosis'>,
): Promise<boolean> {
  const bundleId = presences.length === 0 ? undefined : await referenceFor(locked, failure.file);
  if (bundleId === undefined) return false;
  if ([locked.campaign, ...presences].some((each) => each.bundleId === bundleId)) return true;
  await addJob(locked, occurrence.testId, 'trial', await trialOf(locked.transaction, failure, occurrence, bundleId));
  return false;
}

export async function settleTrial({ transaction, campaign, project }: Locked, job: rows.Job): Promise<void> {
  if (verdictOf(job) !== 'fails') return;
  const { signature, bundleId } = fromJson<Trial>(job.input);
  const [seen] = await transaction.occurrence.updateManyAndReturn({
    where: { testId: job.testId!, signature },
    data: { isNew: false },
    select: { failureId: true },
  });
  if (seen === undefined || isDefault(campaign.branch, project)) return;
  // The next campaign need not try it again, and the runs that have missed it prove nothing.
  await transaction.presence.updateMany({
    where: { failureId: seen.failureId, branch: { in: defaultBranchesOf(project) }, present: true },
    data: { bundleId, clean: [] },
  });
}
