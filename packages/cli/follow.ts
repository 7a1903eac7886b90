import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError, type Client } from '../protocol/client.ts';
import type { Campaign, CampaignProgress } from '../protocol/index.ts';
import type { Output } from './output.ts';
import type { Standing } from './progress.ts';
import { retrying } from './remote.ts';

/** The reports are large, so they are asked for no more often than this. */
const PAUSE_MS = 1000;

function standingOf(progress: CampaignProgress | undefined): Standing | string {
  if (progress?.workers === 0) return `Waiting for a worker of the pool "${progress.pool}"`;
  if (!progress?.startedAt) return 'Waiting for the server to load the tests';
  const { runs, testsDone, testCount: tests, failureCount: failures, options, spentSeconds } = progress;
  return {
    tests,
    testsDone,
    runs,
    failures,
    leftSeconds: options.seconds && Math.max(0, options.seconds - spentSeconds),
  };
}

/**
 * Shows a campaign's progress, and its failures as they are found, until it has ended in whichever way. Where a proxy
 * breaks the stream of events, it asks again and again.
 */
export async function followCampaign(client: Client, id: string, output: Output): Promise<Campaign> {
  let latest: CampaignProgress | undefined;
  let [shown, askedAtMs] = [0, 0];
  async function ask(): Promise<Campaign> {
    const campaign = await retrying(() => client.call('getCampaign', { params: { id } }));
    [latest, shown, askedAtMs] = [campaign, campaign.failureCount, Date.now()];
    if (campaign.finishedAt === null)
      for (const report of campaign.tests) for (const failure of report.failures) output.found(report, failure);
    return campaign;
  }
  output.progress.follow(() => standingOf(latest));
  try {
    for (;;) {
      try {
        for await (const progress of client.follow(id)) {
          latest = progress;
          if (progress.finishedAt === null && progress.failureCount > shown && Date.now() - askedAtMs > PAUSE_MS)
            await ask();
        }
      } catch (error) {
        if (!(error instanceof ApiError)) throw error;
      }
      const campaign = await ask();
      if (campaign.finishedAt !== null) return campaign;
      await sleep(PAUSE_MS);
    }
  } finally {
    output.progress.stop();
  }
}
