import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { API_PREFIX, ENDPOINTS, type RouteName } from '../../packages/protocol/endpoints.ts';
import { type Answer, Bytes, type Checked, ROUTES, type RouteShape } from '../../packages/protocol/index.ts';
import { MAX_BUNDLE_BYTES } from '../../packages/protocol/limits.ts';
import type { Context } from '../../packages/store/index.ts';
import { authorize, type Caller } from './caller.ts';

export interface Call extends Context {
  caller: Caller;
  request: FastifyRequest;
  reply: FastifyReply;
}

export type Handlers = { [Name in RouteName]: (given: Checked<Name>, call: Call) => Promise<Answer<Name>> };

/** Registers every route. A caller is authorized before its body is read. */
export function addRoutes(app: FastifyInstance, context: Context, handlers: Handlers): void {
  const callers = new WeakMap<FastifyRequest, Caller>();
  for (const name of Object.keys(ENDPOINTS) as RouteName[]) {
    const [method, path, access] = ENDPOINTS[name];
    const { summary, params, query, body, response, status = 200 }: RouteShape = ROUTES[name];
    const handle = handlers[name] as (given: FastifyRequest, call: Call) => Promise<unknown>;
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
        ...(response === Bytes ? { produces: ['application/octet-stream'] } : { response: { [status]: response } }),
      },
      async onRequest(request) {
        callers.set(request, await authorize(context, request, access));
      },
      handler(request, reply) {
        reply.status(status).header('cache-control', 'no-store');
        return handle(request, { ...context, caller: callers.get(request)!, request, reply });
      },
    });
  }
}
