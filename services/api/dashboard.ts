import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import serveFiles from '@fastify/static';
import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import type { Config } from '../../packages/store/index.ts';
import { Refusal } from './problem.ts';

/** The build puts the dashboard beside every chunk. */
const FOLDER = fileURLToPath(new URL('web/', import.meta.url));

/** A proxy may leave its prefix on a request, which is the path of the public address. */
export function withoutPrefix(url: string, { HEDDLE_PUBLIC_URL }: Config): string {
  const prefix = HEDDLE_PUBLIC_URL === undefined ? '' : new URL(HEDDLE_PUBLIC_URL).pathname.replace(/\/+$/, '');
  const rest = url.slice(prefix.length);
  return url.startsWith(prefix) && /^([/?]|$)/.test(rest) ? rest.replace(/^\/?/, '/') : url;
}

/** Serves the dashboard's files, and its page at every address that may be one of its views. */
export async function addDashboard(app: FastifyInstance, config: Config): Promise<void> {
  await app.register(serveFiles, {
    root: FOLDER,
    wildcard: false,
    index: false,
    preCompressed: true,
    globIgnore: ['**/*.gz'],
  });
  app.get('/dashboard.json', { schema: { hide: true }, logLevel: 'warn' }, () => ({
    faroUrl: config.HEDDLE_FARO_URL,
    hasProvider: config.HEDDLE_OIDC_ISSUER !== undefined,
  }));
  const page = readFileSync(join(FOLDER, 'index.html'), 'utf8');

  /** A proxy may have taken a prefix off that nobody has named, so the page finds its files by going up. */
  function sendPage({ url, originalUrl }: FastifyRequest, reply: FastifyReply): FastifyReply {
    const [path, original] = [url, originalUrl].map((each) => each.split('?')[0]!) as [string, string];
    if (path === '/' && !original.endsWith('/')) return reply.redirect(`${original}/`);
    const up = '../'.repeat(path.split('/').length - 2) || './';
    return reply
      .type('text/html; charset=utf-8')
      .header('cache-control', 'no-cache')
      .send(page.replaceAll('="./', `="${up}`));
  }
  app.setNotFoundHandler((request, reply) => {
    if (/^(GET|HEAD)$/.test(request.method) && !/^\/(api|assets)\//.test(request.url)) return sendPage(request, reply);
    throw new Refusal(404, 'There is no such route. /api/v1/openapi.json lists them all.');
  });
}
