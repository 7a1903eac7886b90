import type { SearchOptions } from '../../packages/protocol/index.ts';
import { type JobShapes, PRIORITY, queueOf, type rows, toJson, type Transaction } from '../../packages/store/index.ts';

/** A campaign that this transaction has locked. Changes to `campaign` are stored at its end. */
export interface Locked {
  transaction: Transaction;
  campaign: rows.Campaign;
  project: rows.Project;
  options: SearchOptions;
  publicUrl: string | undefined;
}

/** Hands out a job about one failure of a test. The campaign does not end before it. */
export async function addJob<Kind extends 'replay' | 'minimize' | 'trial'>(
  { transaction, campaign }: Locked,
  testId: string,
  kind: Kind,
  input: JobShapes[Kind]['input'],
): Promise<void> {
  await transaction.job.createMany({
    data: {
      campaignId: campaign.id,
      testId,
      kind,
      queue: queueOf(campaign),
      priority: PRIORITY[kind],
      input: toJson(input),
    },
  });
}
