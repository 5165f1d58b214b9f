export interface RepoName {
  owner: string;
  repo: string;
}

export const fullNameOf = ({ owner, repo }: RepoName): string => `${owner}/${repo}`;

/** Takes a name in its two parts, or as `owner/repo`. GitHub ignores case in both. */
export function isSameRepo(one: RepoName | string | undefined, other: RepoName): boolean {
  const fullName = typeof one === 'object' ? fullNameOf(one) : one;
  return fullName?.toLowerCase() === fullNameOf(other).toLowerCase();
}
