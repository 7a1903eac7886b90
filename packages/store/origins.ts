import { defaultBranchesOf } from '../protocol/branches.ts';
import type { Origin, Upload } from '../protocol/index.ts';
import { branchesLike, onBranches } from './branches.ts';
import { fromJson, toJson, type Transaction } from './database.ts';
import type * as rows from './generated/client.ts';

export function uploadOf({
  id,
  bundleId,
  commit,
  createdAt,
}: Pick<rows.Campaign, 'id' | 'bundleId' | 'commit' | 'createdAt'>): Upload {
  return { campaign: id, bundle: bundleId, commit, createdAt: createdAt.toISOString() };
}

export function showOrigin({ state, branch, first, before, tried, isSure }: rows.Origin): Origin {
  return { state, branch, tried, isSure, first: fromJson<Upload>(first), before: fromJson<Upload | null>(before) };
}

/**
 * Begins to look for what brought a failure in, on the default branch if that has had it, and otherwise where it was
 * last seen. After a fix, it looks no further back than the campaign that proved it.
 */
export async function startOrigin(
  transaction: Transaction,
  project: rows.Project,
  { id: failureId, cleanIn }: rows.Failure,
): Promise<rows.Origin> {
  const sighting = (campaign: rows.Prisma.CampaignWhereInput, order: 'asc' | 'desc') =>
    transaction.occurrence.findFirst({
      where: { failureId, test: { campaign } },
      orderBy: { test: { campaignId: order } },
      select: { id: true, test: { select: { campaign: true } } },
    });
  const latest = ((await sighting(onBranches(defaultBranchesOf(project)), 'desc')) ?? (await sighting({}, 'desc')))!;
  const { id: latestId, branch } = latest.test.campaign;
  const ofBranch = onBranches(branchesLike(branch, project));
  const clean = await transaction.campaign.findFirst({
    where: { ...ofBranch, id: { equals: cleanIn ?? '', lt: latestId } },
  });
  const earliest = (await sighting({ ...ofBranch, id: { gt: clean?.id ?? '' } }, 'asc'))!;
  await transaction.origin.deleteMany({ where: { failureId } });
  return transaction.origin.create({
    data: {
      failureId,
      branch,
      occurrenceId: earliest.id,
      first: toJson(uploadOf(earliest.test.campaign)),
      before: clean ? toJson(uploadOf(clean)) : undefined,
    },
  });
}
