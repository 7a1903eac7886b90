import type { CookieSerializeOptions } from '@fastify/cookie';
import type { Database } from '../../packages/store/index.ts';
import { record } from './audit.ts';
import { type Caller, SESSION_COOKIE } from './caller.ts';
import type { Call } from './route.ts';
import { newSecret, sha256 } from './secrets.ts';

export const DAY_SECONDS = 86_400;

export async function openSession(
  database: Database,
  callerKey: string,
  seconds: number,
  isTicket: boolean,
): Promise<string> {
  const secret = newSecret();
  await database.session.deleteMany({ where: { expiresAt: { lt: new Date() } } });
  await database.session.create({
    data: { hash: sha256(secret), callerKey, isTicket, expiresAt: new Date(Date.now() + seconds * 1000) },
  });
  return secret;
}

/** With no path, a browser keeps a cookie to the folder of the API, under whatever prefix a proxy has put that. */
export function cookieOptions({ request, config }: Call): CookieSerializeOptions {
  const secure = (request.headers.origin ?? config.HEDDLE_PUBLIC_URL ?? '').startsWith('https:');
  return { httpOnly: true, sameSite: 'strict', secure };
}

/** A person's session is short, since the provider may have taken the account away meanwhile. */
export async function signInAs(caller: Caller, call: Call): Promise<void> {
  const maxAge = (caller.person ? 1 : 14) * DAY_SECONDS;
  call.reply.setCookie(SESSION_COOKIE, await openSession(call.database, caller.key, maxAge, false), {
    ...cookieOptions(call),
    maxAge,
  });
  await record(call.database, caller, 'signIn', null, 'Signed in');
}
