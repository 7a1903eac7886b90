// Serves the HTTP API and the dashboard, from what is stored in Postgres.
// It may not know the engine, and never runs users' code.
import type { AddressInfo } from 'node:net';
import cookie from '@fastify/cookie';
import helmet from '@fastify/helmet';
import swagger from '@fastify/swagger';
import Fastify, { type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import { jsonSchemaTransform, serializerCompiler, validatorCompiler } from 'fastify-type-provider-zod';
import manifest from '../../package.json' with { type: 'json' };
import { API_PREFIX } from '../../packages/protocol/endpoints.ts';
import { codeOf, HeddleError } from '../../packages/protocol/error.ts';
import { type Context, type Part, probesOf, required } from '../../packages/store/index.ts';
import { addDashboard, withoutPrefix } from './dashboard.ts';
import { measureApi } from './metrics.ts';
import { answerProblem } from './problem.ts';
import { checkProviderSettings } from './provider.ts';
import { createRateLimit } from './rate-limit.ts';
import { addRoutes } from './route.ts';
import { auditRoutes } from './routes/audit.ts';
import { bundleRoutes } from './routes/bundles.ts';
import { campaignRoutes } from './routes/campaigns.ts';
import { commentRoutes } from './routes/comments.ts';
import { eventRoutes } from './routes/events.ts';
import { failureRoutes } from './routes/failures.ts';
import { memberRoutes } from './routes/members.ts';
import { nightlyRoutes } from './routes/nightlies.ts';
import { peopleRoutes } from './routes/people.ts';
import { projectRoutes } from './routes/projects.ts';
import { sessionRoutes } from './routes/sessions.ts';
import { tokenRoutes } from './routes/tokens.ts';
import { triageRoutes } from './routes/triage.ts';
import { webhookRoutes } from './routes/webhooks.ts';

export { newSecret } from './secrets.ts';

const MAX_JSON_BYTES = 65_536;
const REQUEST_TIMEOUT_MS = 300_000;

async function buildApp(context: Context): Promise<FastifyInstance> {
  const faroUrl = context.config.HEDDLE_FARO_URL;
  const app = Fastify({
    loggerInstance: context.log as FastifyBaseLogger,
    bodyLimit: MAX_JSON_BYTES,
    requestTimeout: REQUEST_TIMEOUT_MS,
    trustProxy: (_address, hop) => hop < context.config.HEDDLE_TRUSTED_PROXIES,
    rewriteUrl: ({ url }) => withoutPrefix(url!, context.config),
    frameworkErrors: answerProblem,
  });
  app.setValidatorCompiler(validatorCompiler).setSerializerCompiler(serializerCompiler).setErrorHandler(answerProblem);
  app.addContentTypeParser('application/octet-stream', { parseAs: 'buffer' }, (_request, body, done) =>
    done(null, body),
  );
  await app.register(cookie);
  await app.register(helmet, {
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: ["'self'"],
        connectSrc: ["'self'", ...(faroUrl === undefined ? [] : [new URL(faroUrl).origin])],
        baseUri: ["'none'"],
        formAction: ["'self'"],
        frameAncestors: ["'none'"],
        objectSrc: ["'none'"],
      },
    },
  });
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'Heddle', version: manifest.version },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
    },
    transform: jsonSchemaTransform,
  });
  measureApi(app, context);
  addRoutes(app, context, await createRateLimit(app, context.config.HEDDLE_RATE_LIMIT), {
    ...sessionRoutes,
    ...peopleRoutes,
    ...projectRoutes,
    ...memberRoutes,
    ...auditRoutes,
    ...tokenRoutes,
    ...bundleRoutes,
    ...campaignRoutes,
    ...eventRoutes,
    ...failureRoutes,
    ...triageRoutes,
    ...commentRoutes,
    ...nightlyRoutes,
    ...webhookRoutes,
  });
  const unlisted = { schema: { hide: true }, logLevel: 'warn' } as const;
  app.get(`${API_PREFIX}/openapi.json`, unlisted, () => app.swagger());
  for (const [path, probe] of Object.entries(probesOf(context))) {
    app.get(path, unlisted, async (_request, reply) => {
      const { status, type, body } = await probe();
      return reply.status(status).type(type).send(body);
    });
  }
  await addDashboard(app, context.config);
  return app;
}

export async function startApi(context: Context): Promise<Part & { url: string }> {
  const { HEDDLE_HOST: host, HEDDLE_PORT: port } = context.config;
  required(context.config, 'HEDDLE_ADMIN_TOKEN');
  checkProviderSettings(context.config);
  const app = await buildApp(context);
  try {
    await app.listen({ host, port });
  } catch (error) {
    if (codeOf(error) === 'EADDRINUSE')
      throw new HeddleError(`Port ${port} is in use. Choose another with --port; 0 takes a free one.`);
    throw new HeddleError(`Cannot listen on ${host}, port ${port} (${codeOf(error)}). Check --host and --port.`);
  }
  const reachable = host === '0.0.0.0' || host === '::' ? '127.0.0.1' : host.includes(':') ? `[${host}]` : host;
  return { url: `http://${reachable}:${(app.server.address() as AddressInfo).port}`, stop: () => app.close() };
}
