// A real provider of OpenID Connect, whose page asks only for the name of an account.
import { once } from 'node:events';
import { createServer } from 'node:http';
import Provider from 'oidc-provider';
import { atEnd } from './command.ts';
import { freePort, serve } from './servers.ts';

const FORM = '<!doctype html><form><label>Account <input name="account"></label></form>';

/** An account has the address NAME@example.com, unless `claims` has more to say of it. */
export async function startProvider(publicUrl, claims = {}) {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  atEnd(() => server.close().closeAllConnections());
  // By this name it is another site than Heddle, as a real one is.
  const issuer = `http://localhost:${server.address().port}`;
  const provider = new Provider(issuer, {
    clients: [{ client_id: 'heddle', client_secret: 'a:b c', redirect_uris: [`${publicUrl}/api/v1/signed-in`] }],
    claims: { email: ['email', 'email_verified'], profile: ['name'] },
    features: { devInteractions: { enabled: false } },
    pkce: { required: () => true },
    ttl: { AccessToken: 60, Grant: 60, IdToken: 60, Interaction: 60, Session: 60 },
    findAccount: (_context, sub) => ({
      accountId: sub,
      claims: () => ({ sub, name: sub, email: `${sub}@example.com`, email_verified: true, ...claims[sub] }),
    }),
  });
  const answer = provider.callback();
  server.on('request', async (request, response) => {
    if (!request.url.startsWith('/interaction/')) return answer(request, response);
    const accountId = new URL(request.url, issuer).searchParams.get('account');
    if (accountId === null) return response.setHeader('content-type', 'text/html').end(FORM);
    if (accountId === 'denied') return provider.interactionFinished(request, response, { error: 'access_denied' });
    const grant = new provider.Grant({ accountId, clientId: 'heddle' });
    grant.addOIDCScope('openid email profile');
    await provider.interactionFinished(request, response, {
      login: { accountId },
      consent: { grantId: await grant.save() },
    });
  });
  return {
    server,
    env: {
      HEDDLE_PUBLIC_URL: publicUrl,
      HEDDLE_OIDC_ISSUER: issuer,
      HEDDLE_OIDC_CLIENT_ID: 'heddle',
      HEDDLE_OIDC_CLIENT_SECRET: 'a:b c',
    },
  };
}

export async function serveWithProvider({ claims, env, flags = [] } = {}) {
  const port = await freePort();
  const provider = await startProvider(`http://127.0.0.1:${port}`, claims);
  return { ...(await serve({ flags: ['--port', `${port}`, ...flags], env: { ...provider.env, ...env } })), provider };
}

/** Goes a browser's way to the provider and back. `meddle` may change each address. Gives where it ends, and the session. */
export async function signIn({ url }, account, { to = '/', meddle = (address) => address } = {}) {
  const cookies = new Map();
  const cookie = () => [...cookies].map((pair) => pair.join('=')).join('; ');
  let address = new URL(`${url}/api/v1/sign-in?${new URLSearchParams({ to })}`);
  while (/^\/(api|auth|interaction)\b/.test(address.pathname)) {
    if (address.pathname.startsWith('/interaction/')) address.search = `account=${account}`;
    const { headers } = await fetch(meddle(address), { redirect: 'manual', headers: { cookie: cookie() } });
    for (const line of headers.getSetCookie()) cookies.set(...line.split(';')[0].split(/=(.*)/, 2));
    address = new URL(headers.get('location'), address);
  }
  const session = cookies.get('heddle_session');
  return { end: address.href, headers: session && { cookie: `heddle_session=${session}`, 'x-heddle-client': '1' } };
}
