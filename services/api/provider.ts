// The OpenID Connect provider through which people sign in.
import * as oidc from 'openid-client';
import { API_PREFIX, ENDPOINTS } from '../../packages/protocol/endpoints.ts';
import { HeddleError } from '../../packages/protocol/error.ts';
import { storable } from '../../packages/protocol/text.ts';
import type { Config } from '../../packages/store/index.ts';

const TIMEOUT_SECONDS = 10;
const MAX_CLAIM_LENGTH = 250;

/** What ties the provider's answer to the browser that has asked. */
export interface Attempt {
  state: string;
  nonce: string;
  verifier: string;
}

export interface Identity {
  subject: string;
  name: string;
  /** Undefined unless the provider vouches for it. */
  email: string | undefined;
}

const isLoopback = ({ hostname }: URL): boolean => /^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);

export function checkProviderSettings(config: Config): void {
  const names = ['HEDDLE_OIDC_ISSUER', 'HEDDLE_OIDC_CLIENT_ID', 'HEDDLE_OIDC_CLIENT_SECRET'] as const;
  if (names.every((name) => config[name] === undefined)) return;
  const missing = [...names, 'HEDDLE_PUBLIC_URL' as const].find((name) => config[name] === undefined);
  if (missing !== undefined)
    throw new HeddleError(`Signing in through OpenID Connect needs the environment variable ${missing} too. Set it.`);
  const issuer = new URL(config.HEDDLE_OIDC_ISSUER!);
  if (issuer.protocol === 'http:' && !isLoopback(issuer))
    throw new HeddleError(
      'The environment variable HEDDLE_OIDC_ISSUER must start with https://, unless it is on loopback.',
    );
}

let discovered: Promise<oidc.Configuration> | undefined;

/** At the first sign-in and not at the start, so that tokens work while the provider is away. */
function discover(config: Config): Promise<oidc.Configuration> {
  async function ask(): Promise<oidc.Configuration> {
    const [issuer, id, secret] = [
      new URL(config.HEDDLE_OIDC_ISSUER!),
      config.HEDDLE_OIDC_CLIENT_ID!,
      config.HEDDLE_OIDC_CLIENT_SECRET!,
    ];
    const options = {
      timeout: TIMEOUT_SECONDS,
      execute: issuer.protocol === 'http:' ? [oidc.allowInsecureRequests] : [],
    };
    // Basic is what a provider takes unless it says otherwise.
    const authenticate: oidc.ClientAuth = (server, ...rest) => {
      const isBasic = server.token_endpoint_auth_methods_supported?.includes('client_secret_basic') ?? true;
      return (isBasic ? oidc.ClientSecretBasic : oidc.ClientSecretPost)(secret)(server, ...rest);
    };
    return oidc.discovery(issuer, id, undefined, authenticate, options);
  }
  return (discovered ??= ask().catch((error: unknown) => ((discovered = undefined), Promise.reject(error as Error))));
}

const callbackOf = ({ HEDDLE_PUBLIC_URL }: Config): string =>
  HEDDLE_PUBLIC_URL!.replace(/\/+$/, '') + API_PREFIX + ENDPOINTS.finishSignIn[1];

export async function beginAttempt(config: Config): Promise<{ attempt: Attempt; address: URL }> {
  const attempt = { state: oidc.randomState(), nonce: oidc.randomNonce(), verifier: oidc.randomPKCECodeVerifier() };
  const address = oidc.buildAuthorizationUrl(await discover(config), {
    redirect_uri: callbackOf(config),
    scope: 'openid email profile',
    state: attempt.state,
    nonce: attempt.nonce,
    code_challenge: await oidc.calculatePKCECodeChallenge(attempt.verifier),
    code_challenge_method: 'S256',
  });
  return { attempt, address };
}

/** `search` is the query with which the provider has sent the browser back. */
export async function endAttempt(
  config: Config,
  { state, nonce, verifier }: Attempt,
  search: string,
): Promise<Identity> {
  const provider = await discover(config);
  const checks = { expectedState: state, expectedNonce: nonce, pkceCodeVerifier: verifier, idTokenExpected: true };
  const tokens = await oidc.authorizationCodeGrant(provider, new URL(callbackOf(config) + search), checks);
  const signed = tokens.claims()!;
  const isEnough = signed.email !== undefined || provider.serverMetadata().userinfo_endpoint === undefined;
  const claims = isEnough ? signed : await oidc.fetchUserInfo(provider, tokens.access_token, signed.sub);
  const textOf = (claim: unknown): string | undefined =>
    typeof claim === 'string' && claim.trim() !== '' ? storable(claim.trim(), MAX_CLAIM_LENGTH) : undefined;
  // Some providers send the text "true", and some nothing.
  const isVerified = [true, 'true'].includes((claims.email_verified ?? config.HEDDLE_OIDC_TRUST_EMAIL) as boolean);
  // Lower case beyond ASCII would make one address of two, as with the Kelvin sign and K.
  const email = isVerified ? textOf(claims.email)?.replace(/[A-Z]/g, (letter) => letter.toLowerCase()) : undefined;
  return { subject: signed.sub, email, name: textOf(claims.name) ?? email ?? '' };
}
