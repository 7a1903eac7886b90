import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError, Client } from '../protocol/client.ts';
import { HeddleError } from '../protocol/error.ts';
import { type Bundle, unpackBundle } from '../protocol/bundle.ts';

const FIRST_PAUSE_MS = 100;
const MAX_PAUSE_MS = 2000;

/** A server may be away for this long, as in a restart. One that has not answered yet may be a mistyped address. */
const PATIENCE_MS = { 'in contact': 120_000, 'first contact': 3000 };

export function clientOf(flags: { server?: string | undefined; token?: string | undefined }): Client {
  const server = flags.server ?? process.env.HEDDLE_SERVER;
  const token = (flags.token ?? process.env.HEDDLE_TOKEN)?.trim();
  if (!server) throw new HeddleError('Say which server to use, with --server or HEDDLE_SERVER.');
  if (!/^https?:\/\//.test(server) || !URL.canParse(server)) {
    throw new HeddleError(`The server must be an address such as http://127.0.0.1:7420, not "${server}".`);
  }
  if (!token) throw new HeddleError('Give a token for the server, with --token or HEDDLE_TOKEN.');
  if (!/^[!-~]+$/.test(token))
    throw new HeddleError('The token has spaces or letters that no token has. Copy it again.');
  return new Client(server, token);
}

/** Repeats a request that is safe to repeat, for as long as it fails in a way that may pass. */
export async function retrying<T>(
  request: () => Promise<T>,
  phase: keyof typeof PATIENCE_MS = 'in contact',
): Promise<T> {
  const startMs = Date.now();
  for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(MAX_PAUSE_MS, 2 * pauseMs)) {
    try {
      return await request();
    } catch (error) {
      if (!(error instanceof ApiError && error.isPassing)) throw error;
      if (Date.now() - startMs > PATIENCE_MS[error.status === 0 ? phase : 'in contact']) throw error;
      await sleep(Math.min(PATIENCE_MS['in contact'], Math.max(pauseMs, error.retryAfterMs)));
    }
  }
}

/** The bundle and the token of the failure at an address such as the dashboard's. */
export async function fetchFailure(
  address: string,
  token: string | undefined,
): Promise<{ bundle: Bundle; token: string }> {
  const [, server, id] = /^(.*?)(?:\/api\/v1)?\/failures\/([\w-]+)\/?(?:[?#].*)?$/.exec(address) ?? [];
  if (id === undefined || !URL.canParse(address))
    throw new HeddleError(`${address} is not the address of a failure, which ends in /failures/ID.`);
  const usual = process.env.HEDDLE_SERVER;
  if (token === undefined && usual && URL.canParse(usual) && new URL(usual).origin !== new URL(address).origin) {
    throw new HeddleError(
      `HEDDLE_TOKEN is for ${usual}, so it is not sent to another server. Give a token with --token.`,
    );
  }
  const client = clientOf({ server, token });
  const failure = await retrying(() => client.call('getFailure', { params: { id } }), 'first contact');
  const bytes = await retrying(() => client.call('getBundle', { params: { id: failure.bundle } }));
  return { bundle: unpackBundle(Buffer.from(bytes), 'The bundle'), token: failure.token };
}
