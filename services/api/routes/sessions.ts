import { CLIENT_HEADER } from '../../../packages/protocol/endpoints.ts';
import type { Database } from '../../../packages/store/index.ts';
import { callerWith, SESSION_COOKIE } from '../caller.ts';
import { Refusal } from '../problem.ts';
import type { Call, Handlers } from '../route.ts';
import { sha256 } from '../secrets.ts';
import { DAY_SECONDS, openSession, signInAs } from '../session.ts';

async function redeem(database: Database, ticket: string): Promise<string> {
  const where = { hash: sha256(ticket), isTicket: true, expiresAt: { gt: new Date() } };
  const [used] = await database.session.updateManyAndReturn({ where, data: { expiresAt: new Date(0) } });
  if (used === undefined)
    throw new Refusal(401, 'This sign-in link has been used or has expired. Sign in with a token.');
  return used.callerKey;
}

function requireOwnPage({ request }: Call): void {
  if (request.headers[CLIENT_HEADER] === undefined)
    throw new Refusal(403, `Signing in and out needs the header ${CLIENT_HEADER}.`);
}

export const sessionRoutes = {
  async signIn({ body }, call) {
    requireOwnPage(call);
    await signInAs(
      await callerWith(call, 'token' in body ? sha256(body.token) : await redeem(call.database, body.ticket)),
      call,
    );
    return {};
  },

  async signOut(_given, call) {
    requireOwnPage(call);
    await call.database.session.deleteMany({ where: { hash: sha256(call.request.cookies[SESSION_COOKIE] ?? '') } });
    call.reply.setCookie(SESSION_COOKIE, '', { maxAge: 0 });
    return {};
  },

  async getSession(_given, { database, caller: { role, roles, person } }) {
    if (person === undefined) return { role };
    const projects = await database.project.findMany({ where: { id: { in: [...roles.keys()] } } });
    const byName = Object.fromEntries(projects.map(({ id, name }) => [name, roles.get(id)!]));
    return { role, person: { name: person.name, email: person.email, roles: byName } };
  },

  async createTicket(_given, { database, caller }) {
    // A person could otherwise go from session to session, and never meet the provider again.
    if (caller.person)
      throw new Refusal(403, 'Only a token can make a ticket. Sign in through the provider in the other browser.');
    return { ticket: await openSession(database, caller.key, DAY_SECONDS, true) };
  },
} satisfies Partial<Handlers>;
