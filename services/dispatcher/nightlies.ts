import type { SearchOptions } from '../../packages/protocol/index.ts';
import { BLOCK_SEEDS } from '../../packages/protocol/limits.ts';
import { startOfDay } from '../../packages/protocol/options.ts';
import {
  ACTIVE_STATES,
  type Context,
  fromJson,
  nextFiring,
  type rows,
  startCampaign,
  type Transaction,
} from '../../packages/store/index.ts';

/** A campaign that someone started near the last seed must not leave the nightlies without any. */
const MAX_SEED_TO_FOLLOW = 2 ** 50;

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
  const latest = await transaction.campaign.findFirst({
    where: { projectId, branch, nightly: null, state: { not: 'errored' } },
    orderBy: { id: 'desc' },
  });
  if (latest === null) return { nextSeed, skipped: `No bundle had been submitted for the branch ${branch}.` };
  const tried = await transaction.campaign.aggregate({
    where: { projectId, branch, nextSeed: { lt: MAX_SEED_TO_FOLLOW } },
    _max: { nextSeed: true },
  });
  const options = fromJson<SearchOptions>(nightly.options);
  const seed = Math.ceil(Math.max(nextSeed, options.seed, tried._max.nextSeed ?? 0) / BLOCK_SEEDS) * BLOCK_SEEDS;
  await startCampaign(transaction, {
    projectId,
    branch,
    pool,
    nightly: name,
    bundleId: latest.bundleId,
    commit: latest.commit,
    skip: latest.skip ?? undefined,
    options: { ...options, seed, startTime: options.startTime ?? startOfDay() },
  });
  return { nextSeed: seed, skipped: null };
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
