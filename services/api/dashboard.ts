import { fileURLToPath } from 'node:url';
import serveFiles from '@fastify/static';
import type { FastifyInstance } from 'fastify';
import { Refusal } from './problem.ts';

/** The build puts the dashboard beside every chunk. */
const FOLDER = fileURLToPath(new URL('web/', import.meta.url));

/** Serves the dashboard's files, and its page at every address that may be one of its views. */
export async function addDashboard(app: FastifyInstance, faroUrl: string | undefined): Promise<void> {
  await app.register(serveFiles, { root: FOLDER, wildcard: false, preCompressed: true, globIgnore: ['**/*.gz'] });
  app.get('/dashboard.json', { schema: { hide: true }, logLevel: 'warn' }, () => ({ faroUrl }));
  app.setNotFoundHandler((request, reply) => {
    if (request.method === 'GET' && !/^\/(api|assets)\//.test(request.url)) return reply.sendFile('index.html');
    throw new Refusal(404, 'There is no such route. /api/v1/openapi.json lists them all.');
  });
}
