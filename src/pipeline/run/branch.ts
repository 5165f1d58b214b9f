import { UsageError } from '../../errors.ts';
import { branchTip, checkoutsOf, findCommit, moveBranch, unlockBranch } from '../../git/refs.ts';
import { type Repository, withGracePeriod } from '../../git/repository.ts';
import { headOf, isOwnTip, type RunRecord } from '../../record/run-record.ts';
import { workFolders } from '../../workspace/paths.ts';
import type { Run } from './run.ts';

/** Moves the branch from its `tip` to the run's `head`, which is the last recorded commit. */
export async function advanceBranch(run: Run): Promise<void> {
  const { branch, tip } = run.state.record;
  if (tip === run.state.head) return;
  await moveBranch(withGracePeriod(run.repository), branch, run.state.head, tip);
  // No need to save: `isOwnTip` also accepts a branch that is at the recorded head.
  run.state.amend({ tip: run.state.head });
}

/**
 * Returns the tip of a stored run's branch, if the branch exists, and clears a stale git lock on
 * it. Throws if someone else has moved the branch or has it checked out.
 */
export async function reclaimBranch(
  repository: Repository,
  record: RunRecord,
): Promise<string | undefined> {
  const { id, branch } = record;
  const head = headOf(record);
  const [tip, inUse] = await Promise.all([
    branchTip(repository, branch),
    otherCheckoutOf(repository, record),
  ]);
  if (tip !== undefined && !isOwnTip(record, tip)) {
    throw new UsageError(
      `The branch ${branch} has moved since run ${id} left it at ${head.slice(0, 12)}. Keep those commits under another name and put it back, or start a new run with --base ${branch}.`,
    );
  }
  if (inUse)
    throw new UsageError(
      `The branch ${branch} is checked out in ${inUse}. Switch that checkout to another branch first.`,
    );
  if (!(await findCommit(repository, head)))
    throw new UsageError(
      `The commits of run ${id} are no longer in this repository. Start a new run.`,
    );
  unlockBranch(repository, branch);
  return tip;
}

/** Keeps commits that are about to leave the branch reachable, and returns their ref. */
export async function saveDroppedCommits(
  repository: Repository,
  record: RunRecord,
): Promise<string> {
  const head = headOf(record);
  const ref = `refs/harness/dropped/${record.id}/${head.slice(0, 12)}`;
  await repository.git.text(['update-ref', ref, head]);
  return ref;
}

/** A checkout, other than the run's own worktree, in which its branch is checked out. */
export const otherCheckoutOf = async (repository: Repository, { id, branch }: RunRecord) =>
  (await checkoutsOf(repository, branch)).find(
    (checkout) => !workFolders(id).some((folder) => checkout.includes(folder)),
  );
