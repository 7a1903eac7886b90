import type { FastifyRequest } from 'fastify';
import { type Access, CLIENT_HEADER } from '../../packages/protocol/endpoints.ts';
import { type Context, required } from '../../packages/store/index.ts';
import { Refusal } from './problem.ts';
import { sha256 } from './secrets.ts';

export const SESSION_COOKIE = 'heddle_session';

export interface Caller {
  role: 'read' | 'write' | 'admin';
  tokenHash: string;
  /** The projects that it may see, as a filter. Every query for a project's rows goes through this. */
  projects: { id?: string };
}

/** For routes that anyone may call. It sees no project. */
const ANONYMOUS: Caller = { role: 'read', tokenHash: '', projects: { id: '' } };

export async function callerWith({ config, database }: Context, tokenHash: string): Promise<Caller> {
  // Hashes are compared, so the time that this takes tells nothing about the token.
  if (tokenHash === sha256(required(config, 'HEDDLE_ADMIN_TOKEN'))) return { role: 'admin', tokenHash, projects: {} };
  const token = await database.token.findUnique({ where: { hash: tokenHash } });
  if (token === null)
    throw new Refusal(401, 'The token is not valid on this server. Check it, or have a new one made.');
  return { role: token.role, tokenHash, projects: { id: token.projectId } };
}

async function identify(context: Context, { headers, cookies, method }: FastifyRequest): Promise<Caller> {
  const [, token] = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '') ?? [];
  if (token !== undefined) return callerWith(context, sha256(token));
  const cookie = cookies[SESSION_COOKIE];
  if (cookie === undefined) throw new Refusal(401, 'This needs a token. Send it as "Authorization: Bearer TOKEN".');
  if (method !== 'GET' && headers[CLIENT_HEADER] === undefined) {
    throw new Refusal(403, `A request that a cookie authorizes needs the header ${CLIENT_HEADER}.`);
  }
  const where = { hash: sha256(cookie), isTicket: false, expiresAt: { gt: new Date() } };
  const session = await context.database.session.findUnique({ where });
  if (session === null) throw new Refusal(401, 'The session has ended. Sign in again.');
  return callerWith(context, session.tokenHash);
}

export async function authorize(context: Context, request: FastifyRequest, access: Access): Promise<Caller> {
  if (access === 'public') return ANONYMOUS;
  const caller = await identify(context, request);
  if (access === 'admin' && caller.role !== 'admin') throw new Refusal(403, "This needs the server's admin token.");
  if (access === 'write' && caller.role === 'read')
    throw new Refusal(403, 'This token may only read. Use a write token.');
  return caller;
}
