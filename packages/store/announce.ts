import type { FailureSummary, WebhookEvent } from '../protocol/index.ts';
import { storable } from '../protocol/text.ts';
import { CAUSE_WORDS } from '../protocol/verdict.ts';
import type { Transaction } from './database.ts';
import { showFailure } from './failures.ts';
import type { Campaign, Failure, Project } from './generated/client.ts';

/** A failure has `landed` if it was first seen in a branch and now on the default one. That counts as `new` there. */
export type News = WebhookEvent | 'landed';

interface Source {
  transaction: Transaction;
  project: Project;
  /** The one that brings the news or, if a person does, the last that saw the failure. */
  campaign: Pick<Campaign, 'id' | 'commit' | 'branch' | 'finishedAt'>;
  publicUrl: string | undefined;
}

const HEADLINES: Record<News, string> = {
  new: 'New failure',
  landed: 'Now on the default branch',
  regressed: 'Regressed',
  fixed: 'Fixed',
};
const MAX_SLACK_LENGTH = 500;
/** So that races come first, news of any other failure waits for the end of its campaign, but no longer than this. */
const MAX_HOLD_MS = 60_000;
/** Messages that are due together are sent at once, so the campaign's last race gets this head start. */
const RELEASE_MS = 3000;

/** With these three escaped, users' text cannot make a link or a mention. */
const forSlack = (text: string): string =>
  storable(text, MAX_SLACK_LENGTH).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function slackMessage(news: News, failure: FailureSummary, url: string | undefined): object {
  const lines = [
    `${HEADLINES[news]} in ${failure.project}: ${failure.test}`,
    `${CAUSE_WORDS[failure.cause].replace(/^./, (letter) => letter.toUpperCase())}: ${failure.message.split('\n')[0]!}`,
    failure.explanation,
  ];
  return { text: [...lines.map(forSlack), ...(url ? [url] : [])].join('\n'), mrkdwn: false };
}

/** Leaves a message for each of the project's webhooks that wants this event. */
export async function announce(
  { transaction, campaign, project, publicUrl }: Source,
  news: News,
  row: Failure,
): Promise<void> {
  const event = news === 'landed' ? 'new' : news;
  const failure = showFailure(row, project);
  const url = publicUrl && `${publicUrl.replace(/\/+$/, '')}/failures/${failure.id}`;
  const { id, commit, branch } = campaign;
  const bodies = {
    json: {
      type: `failure.${event}`,
      timestamp: new Date().toISOString(),
      data: { failure, url, campaign: { id, commit, branch }, ...(news === 'landed' && { landed: true }) },
    },
    slack: slackMessage(news, failure, url),
  };
  const webhooks = await transaction.webhook.findMany({ where: { projectId: project.id, events: { has: event } } });
  if (webhooks.length === 0) return;
  const dueAt = new Date(Date.now() + (failure.cause === 'race' || campaign.finishedAt !== null ? 0 : MAX_HOLD_MS));
  await transaction.delivery.createMany({
    data: webhooks.map((webhook) => ({ webhookId: webhook.id, body: JSON.stringify(bodies[webhook.format]), dueAt })),
  });
}

export async function releaseAnnouncements({ transaction, project }: Source): Promise<void> {
  const now = new Date();
  await transaction.delivery.updateMany({
    where: { webhook: { projectId: project.id }, attempts: 0, dueAt: { gt: now } },
    data: { dueAt: new Date(now.getTime() + RELEASE_MS) },
  });
}
