import type { SearchOptions } from '../protocol/index.ts';
import { toJson, type Transaction } from './database.ts';
import type { Campaign, Prisma } from './generated/client.ts';
import { PRIORITY, queueOf } from './jobs.ts';
import { wakeDispatchers } from './wake.ts';

type Details = Omit<Prisma.CampaignCreateManyInput, 'options'> & { options: SearchOptions };

/** Creates a campaign with its first job. Gives the earlier one if the request's id has been used. `only` names the files to explore, if not all. */
export async function startCampaign(transaction: Transaction, details: Details, only?: string[]): Promise<Campaign> {
  const data = { ...details, options: toJson(details.options), nextSeed: details.options.seed };
  const [campaign] = await transaction.campaign.createManyAndReturn({ data, skipDuplicates: true });
  if (campaign === undefined) {
    return transaction.campaign.findFirstOrThrow({
      where: { projectId: details.projectId, requestId: details.requestId },
    });
  }
  await transaction.job.createMany({
    data: { campaignId: campaign.id, kind: 'list', queue: queueOf(campaign), priority: PRIORITY.list, input: { only } },
  });
  await wakeDispatchers(transaction, campaign.id);
  return campaign;
}
