import { randomBytes } from 'node:crypto';
import type { Webhook, WebhookEvent } from '../../../packages/protocol/index.ts';
import { MAX_WEBHOOKS } from '../../../packages/protocol/limits.ts';
import { requirePublicTarget, type rows } from '../../../packages/store/index.ts';
import { pageOf, pageQuery } from '../page.ts';
import { notFound, Refusal } from '../problem.ts';
import type { Handlers } from '../route.ts';
import { findProject } from './projects.ts';

function showWebhook({ id, url, format, events, lastResult, createdAt }: rows.Webhook): Webhook {
  return {
    id,
    target: new URL(url).origin,
    format,
    events: events as WebhookEvent[],
    lastResult,
    createdAt: createdAt.toISOString(),
  };
}

export const webhookRoutes = {
  async createWebhook({ params, body }, call) {
    const { id: projectId } = await findProject(params.name, call);
    const url = new URL(body.url);
    if (!call.config.HEDDLE_PRIVATE_WEBHOOKS) requirePublicTarget(url);
    if ((await call.database.webhook.count({ where: { projectId } })) >= MAX_WEBHOOKS) {
      throw new Refusal(409, `A project may have ${MAX_WEBHOOKS} webhooks. Delete one first.`);
    }
    const secret = `whsec_${randomBytes(24).toString('base64')}`;
    return {
      ...showWebhook(await call.database.webhook.create({ data: { ...body, url: url.href, projectId, secret } })),
      secret,
    };
  },

  async listWebhooks({ params, query }, call) {
    const project = await findProject(params.name, call);
    return pageOf(
      await call.database.webhook.findMany(pageQuery({ projectId: project.id }, query)),
      query,
      showWebhook,
    );
  },

  async deleteWebhook({ params }, call) {
    const project = await findProject(params.name, call);
    const { count } = await call.database.webhook.deleteMany({ where: { id: params.id, projectId: project.id } });
    if (count === 0) throw notFound('webhook');
    return {};
  },
} satisfies Partial<Handlers>;
