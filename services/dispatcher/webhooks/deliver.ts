import { createHmac } from 'node:crypto';
import { request as httpRequest } from 'node:http';
import { request as httpsRequest } from 'node:https';
import { codeOf, messageOf } from '../../../packages/protocol/error.ts';
import { type Context, lookupPublic, requirePublicTarget, type rows } from '../../../packages/store/index.ts';

const TIMEOUT_MS = 10_000;
const AT_ONCE = 20;

/** The pauses after each attempt that fails. After the last, the message is dropped. */
const RETRY_SECONDS = [1, 5, 30, 120, 600, 3600, 6 * 3600, 16 * 3600];

/** The headers of the Standard Webhooks specification. The id stays the same from attempt to attempt. */
function signed({ id, body }: rows.Delivery, secret: string): Record<string, string> {
  const timestamp = String(Math.floor(Date.now() / 1000));
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  const signature = createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64');
  return {
    'content-type': 'application/json',
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    'webhook-signature': `v1,${signature}`,
  };
}

/** Gives the status. It follows no redirect, and reads no answer. */
function post(delivery: rows.Delivery, { url, secret }: rows.Webhook, allowsPrivate: boolean): Promise<number> {
  return new Promise((resolve, reject) => {
    const target = new URL(url);
    if (!allowsPrivate) requirePublicTarget(target);
    const options = {
      method: 'POST',
      headers: signed(delivery, secret),
      agent: false,
      signal: AbortSignal.timeout(TIMEOUT_MS),
      ...(!allowsPrivate && { lookup: lookupPublic }),
    };
    (target.protocol === 'https:' ? httpsRequest : httpRequest)(target, options, (response) => {
      resolve(response.statusCode!);
      response.destroy();
    })
      .on('error', reject)
      .end(delivery.body);
  });
}

async function attempt({ database, config }: Context, delivery: rows.Delivery): Promise<void> {
  const webhook = await database.webhook.findUnique({ where: { id: delivery.webhookId } });
  if (webhook === null) return;
  const problem = await post(delivery, webhook, config.HEDDLE_PRIVATE_WEBHOOKS).then(
    (status) => (status >= 200 && status < 300 ? undefined : `status ${status}`),
    (error) => codeOf(error) ?? messageOf(error),
  );
  const pauseSeconds = problem === undefined ? undefined : RETRY_SECONDS[delivery.attempts - 1];
  const where = { id: delivery.id };
  if (pauseSeconds === undefined) await database.delivery.deleteMany({ where });
  else await database.delivery.updateMany({ where, data: { dueAt: new Date(Date.now() + pauseSeconds * 1000) } });
  const lastResult =
    problem === undefined ? 'Delivered' : `Failed (${problem}), ${pauseSeconds ? 'to be tried again' : 'and given up'}`;
  await database.webhook.updateMany({ where: { id: webhook.id }, data: { lastResult } });
}

/** Sends what is due. Taking a message puts off its next attempt, so no other dispatcher sends it meanwhile. */
export async function deliverDue(context: Context): Promise<void> {
  const taken = await context.database.$queryRaw<rows.Delivery[]>`
    UPDATE "Delivery" SET attempts = attempts + 1, "dueAt" = now() + interval '30 seconds'
    WHERE id IN (SELECT id FROM "Delivery" WHERE "dueAt" <= now() ORDER BY "dueAt" LIMIT ${AT_ONCE} FOR UPDATE SKIP LOCKED)
    RETURNING *`;
  await Promise.all(taken.map((delivery) => attempt(context, delivery)));
}
