import type { FailureSummary, WebhookEvent } from '../../../packages/protocol/index.ts';
import { storable } from '../../../packages/protocol/text.ts';
import { type rows, showFailure } from '../../../packages/store/index.ts';
import type { Locked } from '../locked-campaign.ts';

const HEADLINES: Record<WebhookEvent, string> = { new: 'New failure', regressed: 'Regressed', fixed: 'Fixed' };
const MAX_SLACK_LENGTH = 500;

/** With these three escaped, users' text cannot make a link or a mention. */
const forSlack = (text: string): string =>
  storable(text, MAX_SLACK_LENGTH).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');

function slackMessage(event: WebhookEvent, failure: FailureSummary, url: string | undefined): object {
  const lines = [
    `${HEADLINES[event]} in ${failure.project}: ${failure.test}`,
    failure.message.split('\n')[0]!,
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
  await transaction.delivery.createMany({
    data: webhooks.map((webhook) => ({ webhookId: webhook.id, body: JSON.stringify(bodies[webhook.format]) })),
  });
}
