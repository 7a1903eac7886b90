/** The names that count as a project's default branch. The empty one is that of campaigns that name none. */
export function defaultBranchesOf({ defaultBranch }: { defaultBranch: string | null }): string[] {
  return defaultBranch === null ? ['', 'main', 'master'] : ['', defaultBranch];
}
