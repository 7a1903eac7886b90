import type { FailureSummary, WebhookEvent } from '../../../packages/protocol/index.ts';
import { storable } from '../../../packages/protocol/text.ts';
import { CAUSE_WORDS } from '../../../packages/protocol/verdict.ts';
import { type rows, showFailure } from '../../../packages/store/index.ts';
import type { Locked } from '../locked-campaign.ts';

const HEADLINES: Record<WebhookEvent, string> = { new: 'New failure', regressed: 'Regressed', fixed: 'Fixed' };
const MAX_SLACK_LENGTH = 500;
/** So that races come first, news of any other failure waits for the end of its campaign, but no longer than this. */
const MAX_HOLD_MS = 60_000;
/** Messages that are due together are sent at once, so the campaign's last race gets this head start. */
const RELEASE_MS = 3000;

/** With these three escaped, users' text cannot make a link or a mention. */
const forSlack = (text: string): string =>
  storable(text, MAX_SLACK_LENGTH).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function slackMessage(event: WebhookEvent, failure: FailureSummary, url: string | undefined): object {
  const lines = [
    `${HEADLINES[event]} in ${failure.project}: ${failure.test}`,
    `${CAUSE_WORDS[failure.cause].replace(/^./, (letter) => letter.toUpperCase())}: ${failure.message.split('\n')[0]!}`,
    failure.explanation,
  ];
  return { text: [...lines.map(forSlack), ...(url ? [url] : [])].join('\n'), mrkdwn: false };
}

/** Leaves a message for each of the project's webhooks that wants this event. */
export async function announce(
  { transaction, campaign, project, publicUrl }: Locked,
  event: WebhookEvent,
  row: rows.Failure,
): Promise<void> {
  const failure = showFailure(row, project);
  const url = publicUrl && `${publicUrl.replace(/\/+$/, '')}/failures/${failure.id}`;
  const { id, commit, branch } = campaign;
  const bodies = {
    json: {
      type: `failure.${event}`,
      timestamp: new Date().toISOString(),
      data: { failure, url, campaign: { id, commit, branch } },
    },
    slack: slackMessage(event, failure, url),
  };
  const webhooks = await transaction.webhook.findMany({ where: { projectId: project.id, events: { has: event } } });
  if (webhooks.length === 0) return;
  const dueAt = new Date(Date.now() + (failure.cause === 'race' ? 0 : MAX_HOLD_MS));
  await transaction.delivery.createMany({
    data: webhooks.map((webhook) => ({ webhookId: webhook.id, body: JSON.stringify(bodies[webhook.format]), dueAt })),
  });
}

export async function releaseAnnouncements({ transaction, project }: Locked): Promise<void> {
  const now = new Date();
  await transaction.delivery.updateMany({
    where: { webhook: { projectId: project.id }, attempts: 0, dueAt: { gt: now } },
    data: { dueAt: new Date(now.getTime() + RELEASE_MS) },
  });
}
