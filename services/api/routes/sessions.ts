import { CLIENT_HEADER } from '../../../packages/protocol/endpoints.ts';
import type { Database } from '../../../packages/store/index.ts';
import { callerWith, SESSION_COOKIE } from '../caller.ts';
import { Refusal } from '../problem.ts';
import type { Call, Handlers } from '../route.ts';
import { newSecret, sha256 } from '../secrets.ts';

const SESSION_SECONDS = 14 * 86_400;
const TICKET_SECONDS = 86_400;

async function openSession(database: Database, tokenHash: string, isTicket: boolean): Promise<string> {
  const secret = newSecret();
  const expiresAt = new Date(Date.now() + (isTicket ? TICKET_SECONDS : SESSION_SECONDS) * 1000);
  await database.session.deleteMany({ where: { expiresAt: { lt: new Date() } } });
  await database.session.create({ data: { hash: sha256(secret), tokenHash, isTicket, expiresAt } });
  return secret;
}

async function redeem(database: Database, ticket: string): Promise<string> {
  const where = { hash: sha256(ticket), isTicket: true, expiresAt: { gt: new Date() } };
  const [used] = await database.session.updateManyAndReturn({ where, data: { expiresAt: new Date(0) } });
  if (used === undefined)
    throw new Refusal(401, 'This sign-in link has been used or has expired. Sign in with a token.');
  return used.tokenHash;
}

function requireOwnPage({ request }: Call): void {
  if (request.headers[CLIENT_HEADER] === undefined)
    throw new Refusal(403, `Signing in and out needs the header ${CLIENT_HEADER}.`);
}

export const sessionRoutes = {
  async signIn({ body }, call) {
    requireOwnPage(call);
    const { database, request, reply } = call;
    const { tokenHash } = await callerWith(
      call,
      'token' in body ? sha256(body.token) : await redeem(database, body.ticket),
    );
    reply.setCookie(SESSION_COOKIE, await openSession(database, tokenHash, false), {
      path: '/',
      httpOnly: true,
      sameSite: 'strict',
      secure: request.headers.origin?.startsWith('https:') ?? false,
      maxAge: SESSION_SECONDS,
    });
    return {};
  },

  async signOut(_given, call) {
    requireOwnPage(call);
    await call.database.session.deleteMany({ where: { hash: sha256(call.request.cookies[SESSION_COOKIE] ?? '') } });
    call.reply.clearCookie(SESSION_COOKIE, { path: '/' });
    return {};
  },

  getSession: (_given, { caller }) => Promise.resolve({ role: caller.role }),

  async createTicket(_given, { database, caller }) {
    return { ticket: await openSession(database, caller.tokenHash, true) };
  },
} satisfies Partial<Handlers>;
