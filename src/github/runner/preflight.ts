// What is tried on `origin` before any model is paid.
import { isUsageError, messageOf, UsageError } from '../../errors.ts';
import { writeCommit } from '../../git/commit.ts';
import { filteredFiles } from '../../git/filters/attributes.ts';
import { configuredFilters, LFS } from '../../git/filters/drivers.ts';
import { countMissingContent, skipsDownloads } from '../../git/filters/lfs.ts';
import { ifGitFails } from '../../git/git.ts';
import type { Repository } from '../../git/repository.ts';
import type { GitHub } from '../client.ts';
import { Origin, RefMoved } from '../origin.ts';

const TRIAL_BRANCH = 'refs/heads/harness/push-check';

/** No model was called, and none should be until a person has changed a setting. */
export class PushRefused extends UsageError {}

/**
 * Pushes an empty commit to a branch beside the real ones, and deletes that. A dry run would miss
 * the rules that judge a branch's name or its commits.
 */
export async function tryPush(repository: Repository, github: GitHub, base: string): Promise<void> {
  const origin = new Origin(repository, github);
  const commit = await writeCommit(repository, `${base}^{tree}`, base, 'Try a push [skip ci]');
  try {
    await origin.swap(TRIAL_BRANCH, undefined, commit);
  } catch (error) {
    if (!isUsageError(error)) throw error;
    if (!(error instanceof RefMoved))
      throw new PushRefused(`A trial push failed, so no work was begun. ${messageOf(error)}`);
    // Another job's trial, under way or cut short, has shown that such a branch can be made.
    const left = (await origin.refs(TRIAL_BRANCH)).get(TRIAL_BRANCH);
    return left ? origin.swap(TRIAL_BRANCH, left, undefined).catch(() => {}) : undefined;
  }
  // A rule may forbid deleting. The branch then stays, and later trials take it as proof.
  await origin.swap(TRIAL_BRANCH, commit, undefined).catch(() => {});
}

/** Fetches the Git LFS content that a commit lacks here. The run warns of any that is still missing. */
export async function fetchLfsContent(
  repository: Repository,
  github: GitHub,
  commit: string,
): Promise<void> {
  if (!configuredFilters(repository.settings).includes(LFS) || skipsDownloads(repository)) return;
  const files = await filteredFiles(repository.git).catch(ifGitFails(() => []));
  if (!files.some(({ filter }) => filter === LFS)) return;
  if ((await countMissingContent(repository, commit).catch(ifGitFails(() => 0))) === 0) return;
  await new Origin(repository, github).fetchLfs(commit).catch((error) => {
    if (!isUsageError(error)) throw error;
  });
}
