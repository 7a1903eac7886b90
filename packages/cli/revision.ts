import { spawnSync } from 'node:child_process';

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

function git(...args: string[]): string | undefined {
  const { status, stdout } = spawnSync('git', args, { encoding: 'utf8', timeout: GIT_TIMEOUT_MS });
  return status === 0 ? stdout.trim() : undefined;
}

const firstOf = (names: string[]): string | undefined => names.map((name) => process.env[name]).find(Boolean);

/** CI's variables go before git, since CI checks out a commit and not a branch. */
export function revisionOf(flags: { commit?: string | undefined; branch?: string | undefined }): {
  commit?: string;
  branch?: string;
} {
  const commit = flags.commit ?? firstOf(COMMITS) ?? git('rev-parse', 'HEAD');
  const branch =
    flags.branch ?? firstOf(BRANCHES)?.replace(/^(refs\/heads|origin)\//, '') ?? git('symbolic-ref', '--short', 'HEAD');
  // A campaign that names no branch speaks for the default one, which a stray commit must not.
  return { commit, branch: branch ?? (commit !== undefined && flags.commit === undefined ? '(detached)' : undefined) };
}
