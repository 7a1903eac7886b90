import rateLimit from '@fastify/rate-limit';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { Refusal } from './problem.ts';

/** Requests a minute from one address that no valid token stands behind. */
const STRANGERS_LIMIT = 300;

/** Counts a request against its token or person or, if it has neither, against its address. Throws if that is one too many. */
export type RateLimit = (request: FastifyRequest, reply: FastifyReply, callerKey: string) => Promise<void>;

/** Each process counts for itself. Strangers cannot use up the limit of a token, even from the same address. */
export async function createRateLimit(app: FastifyInstance, perMinute: number): Promise<RateLimit> {
  await app.register(rateLimit, { global: false });
  const tokens = new WeakMap<FastifyRequest, string>();
  const count = app.createRateLimit({
    timeWindow: 60_000,
    max: (request) => (tokens.get(request) ? perMinute : Math.min(perMinute, STRANGERS_LIMIT)),
    keyGenerator: (request) => tokens.get(request) || request.ip,
  });
  return async (request, reply, callerKey) => {
    tokens.set(request, callerKey);
    const state = await count(request);
    if (state.isAllowed || !state.isExceeded) return;
    reply.header('retry-after', state.ttlInSeconds);
    throw new Refusal(
      429,
      `That is more than ${state.max} requests in a minute. Try again in ${state.ttlInSeconds} seconds.`,
    );
  };
}
