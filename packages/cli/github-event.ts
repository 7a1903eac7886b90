import { readFileSync } from 'node:fs';

type Repository = { full_name: string } | null;

/** The parts of GitHub's event that matter here. */
interface Event {
  pull_request?: { number: number; head: { sha: string; repo: Repository }; base: { repo: Repository } };
  workflow_run?: {
    event: string;
    head_sha: string;
    head_branch: string;
    head_repository: Repository;
    repository: Repository;
  };
}

export interface Pull {
  /** The repository that it comes from, if that is another. */
  fork: string | undefined;
  number?: number;
  /** The last commit of its branch. */
  head?: string;
  /** Set for a workflow that another one's pull request has started. Its variables name the default branch. */
  run?: { commit: string; branch: string };
}

function readEvent(): Event | null {
  try {
    return JSON.parse(readFileSync(process.env.GITHUB_EVENT_PATH!, 'utf8')) as Event | null;
  } catch {
    return null;
  }
}

/** A fork that has been deleted has no repository. */
const forkOf = (source: Repository | undefined, target: Repository | undefined): string | undefined =>
  source?.full_name === (target?.full_name ?? process.env.GITHUB_REPOSITORY)
    ? undefined
    : (source?.full_name ?? 'fork');

/** The pull request for which GitHub Actions runs this, if any. */
export function githubPull(): Pull | undefined {
  const { pull_request: pull, workflow_run: run } = readEvent() ?? {};
  if (pull) return { number: pull.number, head: pull.head?.sha, fork: forkOf(pull.head?.repo, pull.base?.repo) };
  if (!run?.event.startsWith('pull_request')) return undefined;
  return { fork: forkOf(run.head_repository, run.repository), run: { commit: run.head_sha, branch: run.head_branch } };
}
