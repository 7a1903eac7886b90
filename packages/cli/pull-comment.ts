// Keeps one comment on GitHub's pull request up to date.
import type { Client } from '../protocol/client.ts';
import { HeddleError, messageOf } from '../protocol/error.ts';
import type { Campaign } from '../protocol/index.ts';
import { MAX_PAGE_ITEMS } from '../protocol/limits.ts';
import { formatPullComment, markerOf } from '../report/index.ts';
import { githubPull } from './github-event.ts';
import { tell } from './local.ts';

const TIMEOUT_MS = 20_000;
const PAGE_SIZE = 100;
const MAX_PAGES = 30;
/** Shards that end together may write over each other, so each looks again at what there is to say. */
const MAX_ROUNDS = 3;

interface Comment {
  id: number;
  body?: string;
  user: { login: string; type: string } | null;
}

class GitHub {
  private readonly repository = `/repos/${process.env.GITHUB_REPOSITORY}`;

  constructor(
    private readonly token: string,
    private readonly pull: number,
  ) {}

  async head(): Promise<string> {
    return (await this.call<{ head: { sha: string } }>('GET', `${this.repository}/pulls/${this.pull}`)).head.sha;
  }

  /** Anyone can start a comment with the marker, so its author counts too. The token of a workflow is no user's. */
  async ownComments(marker: string): Promise<Comment[]> {
    const me = await this.call<{ login: string }>('GET', '/user').catch(() => undefined);
    const isOwn = ({ body, user }: Comment): boolean =>
      body?.startsWith(marker) === true && (me === undefined ? user?.type === 'Bot' : user?.login === me.login);
    const own: Comment[] = [];
    for (let page = 1; page <= MAX_PAGES; page++) {
      const comments = await this.call<Comment[]>('GET', `${this.comments}?per_page=${PAGE_SIZE}&page=${page}`);
      own.push(...comments.filter(isOwn));
      if (comments.length < PAGE_SIZE) return own;
    }
    throw new HeddleError(`The pull request has more than ${MAX_PAGES * PAGE_SIZE} comments.`);
  }

  create(body: string): Promise<unknown> {
    return this.call('POST', this.comments, { body });
  }

  change(method: 'PATCH' | 'DELETE', { id }: Comment, body?: string): Promise<unknown> {
    return this.call(method, `${this.repository}/issues/comments/${id}`, body === undefined ? undefined : { body });
  }

  private get comments(): string {
    return `${this.repository}/issues/${this.pull}/comments`;
  }

  private async call<T>(method: string, path: string, body?: object): Promise<T> {
    const response = await fetch((process.env.GITHUB_API_URL ?? 'https://api.github.com') + path, {
      method,
      body: JSON.stringify(body),
      headers: {
        accept: 'application/vnd.github+json',
        authorization: `Bearer ${this.token}`,
        'content-type': 'application/json',
        'user-agent': 'heddle',
        'x-github-api-version': '2022-11-28',
      },
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    const answer = (await response.json().catch(() => undefined)) as T & { message?: string };
    // Another shard may have deleted it first.
    if (response.ok || (method === 'DELETE' && response.status === 404)) return answer;
    const remedy = [403, 404].includes(response.status)
      ? ' Give the job the permission "pull-requests: write"; one for a fork cannot have it.'
      : '';
    throw new HeddleError(`GitHub answers ${response.status} (${answer?.message ?? response.statusText}).${remedy}`);
  }
}

/** All shards of the commit, so that whichever ends last tells the whole. */
async function campaignsLike(client: Client, own: Campaign): Promise<Campaign[]> {
  const { project: name, branch, commit } = own;
  if (branch === null || commit === null) return [own];
  const { items } = await client.call('listCampaigns', {
    params: { name },
    query: { branch, commit, limit: MAX_PAGE_ITEMS },
  });
  const ended = items.filter(({ finishedAt, nightly }) => finishedAt !== null && nightly === null);
  const campaigns = [];
  for (const { id } of ended)
    campaigns.push(id === own.id ? own : await client.call('getCampaign', { params: { id } }));
  return campaigns;
}

async function keepComment(github: GitHub, client: Client, campaign: Campaign): Promise<void> {
  const { GITHUB_SERVER_URL = 'https://github.com', GITHUB_REPOSITORY } = process.env;
  const links = { server: client.server, repository: `${GITHUB_SERVER_URL}/${GITHUB_REPOSITORY}` };
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const [first, ...others] = await github.ownComments(markerOf(campaign.project));
    const { body, hasNews } = formatPullComment(await campaignsLike(client, campaign), links);
    for (const other of others) await github.change('DELETE', other);
    if (first === undefined ? !hasNews : first.body === body) return;
    await (first === undefined ? github.create(body) : github.change('PATCH', first, body));
  }
}

/** The verdict is the tests', so a comment that cannot be written is only told of. */
export async function commentOnPull(client: Client, campaign: Campaign): Promise<void> {
  const { number, head } = githubPull() ?? {};
  if (number === undefined || campaign.state === 'cancelled') return;
  try {
    const token = process.env.HEDDLE_GITHUB_TOKEN?.trim();
    if (!token || !/^[!-~]+$/.test(token))
      throw new HeddleError('Set HEDDLE_GITHUB_TOKEN to a token that may write to pull requests.');
    const github = new GitHub(token, number);
    // The run of a later push has the last word.
    if ((await github.head()) === head) await keepComment(github, client, campaign);
  } catch (error) {
    tell(`heddle: The comment on the pull request was not written. ${messageOf(error)}`);
  }
}
