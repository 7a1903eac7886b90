import { setTimeout as sleep } from 'node:timers/promises';
import { ApiError, Client } from '../protocol/client.ts';
import { HeddleError } from '../protocol/error.ts';
import type { Campaign } from '../protocol/index.ts';

const FIRST_POLL_MS = 50;
const MAX_POLL_MS = 1000;

/** While a campaign runs, its server may be away for this long, as in a restart. */
const MAX_OUTAGE_MS = 60_000;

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

/** Follows a campaign until it has ended, in whichever way. */
export async function awaitCampaign(
  client: Client,
  id: string,
  onProgress: (campaign: Campaign) => void,
): Promise<Campaign> {
  let heardAtMs = Date.now();
  for (let pauseMs = FIRST_POLL_MS; ; pauseMs = Math.min(MAX_POLL_MS, pauseMs * 1.1)) {
    await sleep(pauseMs);
    try {
      const campaign = await client.call('getCampaign', { params: { id } });
      if (campaign.finishedAt !== null) return campaign;
      heardAtMs = Date.now();
      onProgress(campaign);
    } catch (error) {
      const passing = error instanceof ApiError && (error.status === 0 || error.status >= 500);
      if (!passing || Date.now() - heardAtMs > MAX_OUTAGE_MS) throw error;
    }
  }
}
