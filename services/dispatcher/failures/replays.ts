import type { Diagnosis, Finding, SearchOptions } from '../../../packages/protocol/index.ts';
import { fromJson } from '../../../packages/store/index.ts';
import { addJob, type Locked } from '../locked-campaign.ts';
import { allowsAsMuch } from './verdicts.ts';

const MAX_REPLAYS = 200;

/** Has the latest schedule of each known failure of the campaign's tests replayed, unless this very bundle gave it. */
export async function issueReplays(locked: Locked, testIds: Map<string, string>): Promise<void> {
  const { transaction, campaign, options } = locked;
  const known = await transaction.failure.findMany({
    where: {
      projectId: campaign.projectId,
      folder: campaign.folder,
      test: { in: [...testIds.keys()] },
      state: { not: 'ignored' },
    },
    orderBy: { lastSeenAt: 'desc' },
    take: MAX_REPLAYS,
    select: { id: true, test: true },
  });
  for (const { id, test } of known) {
    const latest = await transaction.occurrence.findFirst({
      where: { failureId: id },
      orderBy: { id: 'desc' },
      include: { test: { select: { campaign: { select: { bundleId: true, options: true } } } } },
    });
    if (latest === null || (latest.test.campaign.bundleId === campaign.bundleId && !latest.replayed)) continue;
    if (!allowsAsMuch(options, fromJson<SearchOptions>(latest.test.campaign.options))) continue;
    const { token } = fromJson<Diagnosis>(latest.diagnosis);
    const input: Finding = {
      ...fromJson<Finding>(latest.finding),
      token,
      hits: 1,
      seed: options.seed,
      strategy: 'replay',
    };
    await addJob(locked, testIds.get(test)!, 'replay', input);
  }
}
