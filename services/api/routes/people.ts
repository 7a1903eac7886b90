// Signing in through the provider. A browser is at the other end, so trouble goes back to the dashboard as one word.
import { z } from 'zod';
import type { SignInTrouble } from '../../../packages/protocol/endpoints.ts';
import { callerWith, keyOf } from '../caller.ts';
import { Refusal } from '../problem.ts';
import { beginAttempt, endAttempt } from '../provider.ts';
import type { Call, Handlers } from '../route.ts';
import { cookieOptions, signInAs } from '../session.ts';

const ATTEMPT_COOKIE = 'heddle_attempt';
const ATTEMPT_SECONDS = 600;

const Page = z
  .string()
  .max(1000)
  .regex(/^\/(?![/\\])[!-~]*$/)
  .catch('/');
const Remembered = z.object({ state: z.string(), nonce: z.string(), verifier: z.string(), to: Page });

function issuerOf({ config }: Call): string {
  if (config.HEDDLE_OIDC_ISSUER !== undefined) return config.HEDDLE_OIDC_ISSUER;
  throw new Refusal(404, 'This server has no personal sign-in. Use a token, or have HEDDLE_OIDC_ISSUER set.');
}

async function backTo({ config, reply }: Call, page: string, trouble?: SignInTrouble): Promise<undefined> {
  await reply.redirect(config.HEDDLE_PUBLIC_URL!.replace(/\/+$/, '') + page + (trouble ? `#sign-in=${trouble}` : ''));
}

function rememberedIn({ request }: Call): z.infer<typeof Remembered> | undefined {
  return Remembered.safeParse(Object.fromEntries(new URLSearchParams(request.cookies[ATTEMPT_COOKIE]))).data;
}

export const peopleRoutes = {
  async startSignIn({ query }, call) {
    issuerOf(call);
    const to = Page.parse(query.to);
    const begun = await beginAttempt(call.config).catch((error: unknown) =>
      call.log.warn({ err: error }, 'The provider is out of reach'),
    );
    if (!begun) return backTo(call, to, 'unreachable');
    // The way back starts at another site, and a strict cookie would stay behind.
    call.reply.setCookie(ATTEMPT_COOKIE, new URLSearchParams({ ...begun.attempt, to }).toString(), {
      ...cookieOptions(call),
      sameSite: 'lax',
      maxAge: ATTEMPT_SECONDS,
    });
    await call.reply.redirect(begun.address.href);
  },

  async finishSignIn(_given, call) {
    const issuer = issuerOf(call);
    const attempt = rememberedIn(call);
    if (attempt === undefined) return backTo(call, '/', 'expired');
    call.reply.setCookie(ATTEMPT_COOKIE, '', { maxAge: 0 });
    const identity = await endAttempt(call.config, attempt, call.request.url.replace(/^[^?]*/, '')).catch(
      (error: unknown) => call.log.warn({ err: error }, 'A sign-in failed'),
    );
    if (!identity) return backTo(call, attempt.to, 'refused');
    const { subject, name, email } = identity;
    if (email === undefined) return backTo(call, attempt.to, 'unverified');
    const person = await call.database.person.upsert({
      where: { issuer_subject: { issuer, subject } },
      create: { issuer, subject, name, email },
      update: { name, email },
    });
    await signInAs(await callerWith(call, keyOf(person)), call);
    return backTo(call, attempt.to);
  },
} satisfies Partial<Handlers>;
