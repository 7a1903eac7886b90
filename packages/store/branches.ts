import { defaultBranchesOf } from '../protocol/branches.ts';
import type { Transaction } from './database.ts';
import type { Prisma, Project } from './generated/client.ts';

export const isDefault = (branch: string | null, project: Project): boolean =>
  defaultBranchesOf(project).includes(branch ?? '');

/** The names that count as the same branch as this one. */
export function branchesLike(branch: string | null, project: Project): string[] {
  return isDefault(branch, project) ? defaultBranchesOf(project) : [branch!];
}

/** A filter for the campaigns on any of these. */
export function onBranches(branches: string[]): Prisma.CampaignWhereInput {
  return { OR: [{ branch: { in: branches } }, ...(branches.includes('') ? [{ branch: null }] : [])] };
}

/** A failure that the default branch has had follows that branch. Any other is absent once no branch has it. */
export async function isAbsent(transaction: Transaction, project: Project, failureId: string): Promise<boolean> {
  const all = await transaction.presence.findMany({ where: { failureId }, select: { branch: true, present: true } });
  const onDefault = all.filter(({ branch }) => isDefault(branch, project));
  return (onDefault.length > 0 ? onDefault : all).every(({ present }) => !present);
}

/** Notes that branches no longer have the tests of failures. Those that are left nowhere are `gone`. */
export async function retire(
  transaction: Transaction,
  project: Project,
  which: Prisma.PresenceWhereInput,
): Promise<void> {
  const left = await transaction.presence.updateManyAndReturn({
    where: { AND: [which, { present: true, failure: { projectId: project.id } }] },
    data: { present: false },
    select: { failureId: true },
  });
  for (const id of new Set(left.map(({ failureId }) => failureId).sort())) {
    if (await isAbsent(transaction, project, id))
      await transaction.failure.updateMany({
        where: { id, state: { in: ['open', 'regressed'] } },
        data: { state: 'gone', changedAt: new Date() },
      });
  }
}
