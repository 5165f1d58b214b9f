import { UsageError } from '../errors.ts';

/** `rev-parse --path-format` came with this version. */
const OLDEST_GIT = '2.31';
/** `merge-tree --stdin` came with this version. Only a batch merges. */
export const OLDEST_GIT_FOR_MERGES = '2.39';

/** Takes the output of `git --version`, and gives its number. */
export function requireGitVersion(output: string): string {
  const [version = output] = /\d+\.\d+(\.\d+)?/.exec(output) ?? [];
  if (isAtLeast(version, OLDEST_GIT)) return version;
  throw new UsageError(`git ${version} is too old. Install git ${OLDEST_GIT} or later.`);
}

export const isAtLeast = (version: string, wanted: string): boolean =>
  version.localeCompare(wanted, 'en', { numeric: true }) >= 0;
