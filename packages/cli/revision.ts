import { spawnSync } from 'node:child_process';
import { relative, sep } from 'node:path';
import { githubPull } from './github-event.ts';

const GIT_TIMEOUT_MS = 5000;

/** Of GitHub, GitLab, CircleCI, Buildkite, Jenkins, Bitbucket, Azure and Travis. A pull request's own branch comes first. */
const COMMITS = [
  'GITHUB_SHA',
  'CI_COMMIT_SHA',
  'CIRCLE_SHA1',
  'BUILDKITE_COMMIT',
  'GIT_COMMIT',
  'BITBUCKET_COMMIT',
  'BUILD_SOURCEVERSION',
  'TRAVIS_COMMIT',
];
const BRANCHES = [
  'GITHUB_HEAD_REF',
  'GITHUB_REF_NAME',
  'GITHUB_REF',
  'CI_MERGE_REQUEST_SOURCE_BRANCH_NAME',
  'CI_COMMIT_BRANCH',
  'CI_COMMIT_REF_NAME',
  'CIRCLE_BRANCH',
  'BUILDKITE_BRANCH',
  'CHANGE_BRANCH',
  'BRANCH_NAME',
  'GIT_BRANCH',
  'BITBUCKET_BRANCH',
  'SYSTEM_PULLREQUEST_SOURCEBRANCH',
  'BUILD_SOURCEBRANCH',
  'TRAVIS_PULL_REQUEST_BRANCH',
  'TRAVIS_BRANCH',
];

/** Set only for a pull request; some say "false" otherwise. */
const PULLS = [
  'GITHUB_HEAD_REF',
  'CI_MERGE_REQUEST_IID',
  'CI_EXTERNAL_PULL_REQUEST_IID',
  'CIRCLE_PULL_REQUEST',
  'BUILDKITE_PULL_REQUEST',
  'CHANGE_ID',
  'BITBUCKET_PR_ID',
  'SYSTEM_PULLREQUEST_PULLREQUESTID',
  'TRAVIS_PULL_REQUEST',
];
/** Where a pull request comes from, and where it goes. */
const REPOSITORIES: [source: string, target: string][] = [
  ['CI_MERGE_REQUEST_SOURCE_PROJECT_PATH', 'CI_MERGE_REQUEST_PROJECT_PATH'],
  ['CIRCLE_PR_USERNAME', 'CIRCLE_PROJECT_USERNAME'],
  ['CHANGE_FORK', ''],
  ['TRAVIS_PULL_REQUEST_SLUG', 'TRAVIS_REPO_SLUG'],
];
const CHECKOUTS = ['GITHUB_WORKSPACE', 'CI_PROJECT_DIR'];

function git(...args: string[]): string | undefined {
  const { status, stdout } = spawnSync('git', args, { encoding: 'utf8', timeout: GIT_TIMEOUT_MS });
  return status === 0 ? stdout.trim() : undefined;
}

const firstOf = (names: string[]): string | undefined => names.map((name) => process.env[name]).find(Boolean);

/** Undefined outside a pull request. */
function pullRequest(): { fork: string | undefined } | undefined {
  const { env } = process;
  const pull = githubPull();
  if (pull === undefined && PULLS.every((name) => !env[name] || env[name] === 'false')) return undefined;
  const [source] = REPOSITORIES.find(([from, to]) => env[from] && env[from] !== env[to]) ?? [''];
  return { fork: pull?.fork ?? env[source] };
}

/** Git refuses a checkout that another user owns, as in many containers. */
function folderInRepository(): string {
  const checkout = firstOf(CHECKOUTS);
  const below = checkout === undefined ? '' : relative(checkout, '.').replaceAll(sep, '/');
  return git('rev-parse', '--show-prefix') ?? (below.startsWith('..') ? '' : below);
}

type Revision = { [Flag in 'commit' | 'branch' | 'folder']?: string | undefined };

/** CI's variables go before git, since CI checks out a commit and not a branch. A pull request is never on a default branch. */
export async function revisionOf(flags: Revision, defaultBranches: () => Promise<string[]>): Promise<Revision> {
  const run = githubPull()?.run;
  const commit = flags.commit ?? run?.commit ?? firstOf(COMMITS) ?? git('rev-parse', 'HEAD');
  const own = run?.branch ?? firstOf(BRANCHES)?.replace(/^(refs\/heads|origin)\//, '');
  let branch = flags.branch ?? own ?? git('symbolic-ref', '--short', 'HEAD');
  // A campaign that names no branch speaks for the default one, which a stray commit must not.
  if (commit !== undefined && flags.commit === undefined) branch ??= '(detached)';
  const pull = pullRequest();
  // Git allows no colon in a branch's name, so these are no other branch.
  if (pull?.fork !== undefined && branch === own) branch = `${pull.fork}:${branch}`;
  else if (pull !== undefined && (await defaultBranches()).includes(branch ?? '')) branch = `pull:${branch ?? ''}`;
  return { commit, branch, folder: flags.folder ?? folderInRepository() };
}
