import type { SearchOptions } from '../../../packages/protocol/index.ts';
import type { rows } from '../../../packages/store/index.ts';

/** The names that count as a project's default branch. The empty one is that of campaigns that name none. */
export function defaultBranchesOf({ defaultBranch }: rows.Project): string[] {
  return defaultBranch === null ? ['', 'main', 'master'] : ['', defaultBranch];
}

/** The names that count as the same branch as a campaign's. */
export function branchesLike(campaign: rows.Campaign, project: rows.Project): string[] {
  const defaults = defaultBranchesOf(project);
  return defaults.includes(campaign.branch ?? '') ? defaults : [campaign.branch!];
}

/** Whether a search allows all that another did. One without faults says nothing about a failure that needs them. */
export function allowsAsMuch(options: SearchOptions, other: SearchOptions): boolean {
  const limits = ['maxLatencyMs', 'maxStallMs', 'maxSpuriousWakeups', 'faults', 'races'] as const;
  return limits.every((limit) => Number(options[limit]) >= Number(other[limit]));
}
