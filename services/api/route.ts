import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { z } from 'zod';
import { API_PREFIX, ENDPOINTS, type RouteName } from '../../packages/protocol/endpoints.ts';
import {
  type Answer,
  Bytes,
  type Checked,
  Events,
  Problem,
  Redirect,
  ROUTES,
  type RouteShape,
} from '../../packages/protocol/index.ts';
import { MAX_BUNDLE_BYTES } from '../../packages/protocol/limits.ts';
import type { Context } from '../../packages/store/index.ts';
import { authorize, projectOf } from './access.ts';
import { DETAILS, record } from './audit.ts';
import type { Caller } from './caller.ts';
import { Refusal } from './problem.ts';
import type { RateLimit } from './rate-limit.ts';

export interface Call extends Context {
  caller: Caller;
  request: FastifyRequest;
  reply: FastifyReply;
  /** Aborted once the server is shutting down. */
  closing: AbortSignal;
}

export type Handlers = { [Name in RouteName]: (given: Checked<Name>, call: Call) => Promise<Answer<Name>> };

/** Registers every route. A caller is authorized before its body is read, and what it changes is logged. */
export function addRoutes(app: FastifyInstance, context: Context, limit: RateLimit, handlers: Handlers): void {
  const closing = new AbortController();
  app.addHook('preClose', async () => closing.abort());
  const callers = new WeakMap<FastifyRequest, Caller>();
  for (const name of Object.keys(ENDPOINTS) as RouteName[]) {
    const [method, path, access] = ENDPOINTS[name];
    const { summary, params, query, body, response, status = 200 }: RouteShape = ROUTES[name];
    const type =
      response === Bytes
        ? 'application/octet-stream'
        : response === Events
          ? 'text/event-stream'
          : response === Redirect
            ? 'text/plain'
            : undefined;
    const handle = handlers[name] as (given: FastifyRequest, call: Call) => Promise<unknown>;
    const detailOf = Reflect.get(DETAILS, name) as
      ((given: FastifyRequest, answer: unknown) => string) | null | undefined;
    app.route({
      method,
      url: API_PREFIX + path,
      ...(body === Bytes && { bodyLimit: MAX_BUNDLE_BYTES }),
      schema: {
        operationId: name,
        summary,
        security: access === 'public' ? [] : [{ token: [] }],
        ...(params && { params }),
        ...(query && { querystring: query }),
        ...(body && { body }),
        ...(body === Bytes && { consumes: ['application/octet-stream'] }),
        response: {
          [status]: type ? { content: { [type]: { schema: z.string() } } } : response,
          default: { content: { 'application/problem+json': { schema: Problem } } },
        },
      },
      async onRequest(request, reply) {
        const caller = await authorize(context, name, request).catch(async (error: unknown) => {
          if (error instanceof Refusal) await limit(request, reply, '');
          throw error;
        });
        await limit(request, reply, caller.key);
        callers.set(request, caller);
      },
      async handler(request, reply) {
        reply.status(status).header('cache-control', 'no-store');
        const call = { ...context, caller: callers.get(request)!, request, reply, closing: closing.signal };
        if (!detailOf) return handle(request, call);
        // The request may delete what leads to its project, or create the project.
        const project = await projectOf(context, name, request);
        const answer = await handle(request, call);
        await record(
          context.database,
          call.caller,
          name,
          project ?? (await projectOf(context, name, request)),
          detailOf(request, answer),
        );
        return answer;
      },
    });
  }
}
