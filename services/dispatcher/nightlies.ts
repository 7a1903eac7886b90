import type { SearchOptions } from '../../packages/protocol/index.ts';
import { BLOCK_SEEDS } from '../../packages/protocol/limits.ts';
import { startOfDay } from '../../packages/protocol/options.ts';
import {
  ACTIVE_STATES,
  type Context,
  currentFiles,
  isDefault,
  onBranches,
  slotsIn,
  fromJson,
  nextFiring,
  type rows,
  startCampaign,
  type Transaction,
} from '../../packages/store/index.ts';

/** A campaign that someone started near the last seed must not leave the nightlies without any. */
const MAX_SEED_TO_FOLLOW = 2 ** 50;

const MAX_SHARDS = 100;

/** The uploads that make up a branch's suite, each with the files of which it has the latest. */
export async function shardsOf(
  transaction: Transaction,
  projectId: string,
  branches: string[],
): Promise<Map<string, string[]>> {
  const shards = new Map<string, string[]>();
  for (const { campaignId, file } of await currentFiles(transaction, projectId, branches)) {
    if (!shards.has(campaignId)) shards.set(campaignId, []);
    shards.get(campaignId)!.push(file);
  }
  return shards;
}

/** Campaigns that name no branch are on the default one. */
export const branchesOf = ({ branch }: rows.Nightly, project: rows.Project): string[] =>
  isDefault(branch, project) ? [branch, ''] : [branch];

/** Gives what to note on the nightly. */
async function fire(
  transaction: Transaction,
  nightly: rows.Nightly,
): Promise<Pick<rows.Nightly, 'skipped' | 'nextSeed'>> {
  const { projectId, branch, name, pool, nextSeed } = nightly;
  if (
    (await transaction.campaign.count({ where: { projectId, nightly: name, state: { in: [...ACTIVE_STATES] } } })) > 0
  ) {
    return { nextSeed, skipped: 'Its last campaign was still running. Give it a smaller budget, or more workers.' };
  }
  const branches = branchesOf(nightly, await transaction.project.findUniqueOrThrow({ where: { id: projectId } }));
  const shards = await shardsOf(transaction, projectId, branches);
  if (shards.size === 0) return { nextSeed, skipped: `No bundle had been submitted for the branch ${branch}.` };
  const uploads = await transaction.campaign.findMany({
    where: { id: { in: [...shards.keys()] } },
    orderBy: { id: 'desc' },
    take: MAX_SHARDS,
  });
  const tried = await transaction.campaign.aggregate({
    where: { projectId, ...onBranches(branches), nextSeed: { lt: MAX_SEED_TO_FOLLOW } },
    _max: { nextSeed: true },
  });
  const options = fromJson<SearchOptions>(nightly.options);
  const seed = Math.ceil(Math.max(nextSeed, options.seed, tried._max.nextSeed ?? 0) / BLOCK_SEEDS) * BLOCK_SEEDS;
  // Shards that cannot all run side by side share the night.
  const share = Math.min(1, Math.max(1, await slotsIn(transaction, pool)) / uploads.length);
  const seconds = options.seconds && options.seconds * share;
  const shared = { projectId, branch, pool, nightly: name };
  for (const { id, bundleId, commit, skip, folder, hasFolder } of uploads) {
    const search = { ...options, seed, seconds, startTime: options.startTime ?? startOfDay() };
    const details = { ...shared, bundleId, commit, folder, hasFolder, skip: skip ?? undefined, options: search };
    await startCampaign(transaction, details, shards.get(id));
  }
  const skipped = `Its branch's files are in ${shards.size} bundles, and it took only the latest ${MAX_SHARDS}. Submit fewer shards.`;
  return { nextSeed: seed, skipped: shards.size > MAX_SHARDS ? skipped : null };
}

/** Each fires once however many dispatchers run, since its row is locked until its next time is set. Times that were missed count as one. */
export async function fireDueNightlies({ database }: Context): Promise<void> {
  for (let fired = true; fired;) {
    fired = await database.$transaction(async (transaction) => {
      const now = new Date();
      const [nightly] = await transaction.$queryRaw<
        rows.Nightly[]
      >`SELECT * FROM "Nightly" WHERE "nextAt" <= ${now} ORDER BY "nextAt" LIMIT 1 FOR UPDATE SKIP LOCKED`;
      if (nightly === undefined) return false;
      await transaction.nightly.update({
        where: { id: nightly.id },
        data: { ...(await fire(transaction, nightly)), nextAt: nextFiring(nightly, now) },
      });
      return true;
    });
  }
}
