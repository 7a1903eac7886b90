import type { FastifyRequest } from 'fastify';
import { CLIENT_HEADER } from '../../packages/protocol/endpoints.ts';
import type { MemberRole } from '../../packages/protocol/index.ts';
import { type Context, required, type rows } from '../../packages/store/index.ts';
import { Refusal } from './problem.ts';
import { sha256 } from './secrets.ts';

export const SESSION_COOKIE = 'heddle_session';
const PERSON = 'person:';

export interface Caller {
  /** What a session stores of it: the hash of its token, or `person:` and an id. */
  key: string;
  /** For the log and for comments. */
  name: string;
  /** A person has `read` here, unless one of the server's admins. */
  role: MemberRole;
  /** By the ids of the projects. An admin of the server needs none. */
  roles: Map<string, MemberRole>;
  /** The projects that it may see, as a filter. Every query for a project's rows goes through this. */
  projects: { id?: { in: string[] } };
  person?: rows.Person;
}

/** For routes that anyone may call. It sees no project. */
export const ANONYMOUS: Caller = { key: '', name: '', role: 'read', roles: new Map(), projects: { id: { in: [] } } };

function callerOf(
  who: Pick<Caller, 'key' | 'name' | 'role' | 'person'>,
  grants: { projectId: string; role: MemberRole }[],
): Caller {
  const roles = new Map(grants.map(({ projectId, role }) => [projectId, role]));
  return { ...who, roles, projects: who.role === 'admin' ? {} : { id: { in: [...roles.keys()] } } };
}

export const keyOf = ({ id }: rows.Person): string => PERSON + id;

export const sessionEnded = (): Refusal => new Refusal(401, 'The session has ended. Sign in again.');

/** Roles are read anew for each request, so one that is taken away is gone at once. */
async function personWith({ config, database }: Context, key: string): Promise<Caller> {
  const person = await database.person.findUnique({ where: { id: key.slice(PERSON.length) } });
  if (person === null || person.issuer !== config.HEDDLE_OIDC_ISSUER) throw sessionEnded();
  const { name, email } = person;
  const role = config.HEDDLE_ADMINS.includes(email) ? 'admin' : 'read';
  const grants = await database.member.findMany({ where: { email } });
  return callerOf({ key, role, person, name: name === email ? email : `${name} (${email})` }, grants);
}

export async function callerWith(context: Context, key: string): Promise<Caller> {
  if (key.startsWith(PERSON)) return personWith(context, key);
  // Hashes are compared, so the time that this takes tells nothing about the token.
  if (key === sha256(required(context.config, 'HEDDLE_ADMIN_TOKEN')))
    return callerOf({ key, name: 'The admin token', role: 'admin' }, []);
  const token = await context.database.token.findUnique({ where: { hash: key } });
  if (token === null)
    throw new Refusal(401, 'The token is not valid on this server. Check it, or have a new one made.');
  return callerOf({ key, name: `Token ${token.label ? `"${token.label}"` : token.id}`, role: token.role }, [token]);
}

export async function identify(context: Context, { headers, cookies, method }: FastifyRequest): Promise<Caller> {
  const [, token] = /^Bearer +(\S+)$/i.exec(headers.authorization ?? '') ?? [];
  if (token !== undefined) return callerWith(context, sha256(token));
  const cookie = cookies[SESSION_COOKIE];
  if (cookie === undefined) throw new Refusal(401, 'This needs a token. Send it as "Authorization: Bearer TOKEN".');
  if (method !== 'GET' && headers[CLIENT_HEADER] === undefined) {
    throw new Refusal(403, `A request that a cookie authorizes needs the header ${CLIENT_HEADER}.`);
  }
  const where = { hash: sha256(cookie), isTicket: false, expiresAt: { gt: new Date() } };
  const session = await context.database.session.findUnique({ where });
  if (session === null) throw sessionEnded();
  return callerWith(context, session.callerKey);
}
