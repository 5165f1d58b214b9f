import { rmSync } from 'node:fs';
import path from 'node:path';
import { UsageError } from '../errors.ts';
import { ifGitFails } from './git.ts';
import type { Repository } from './repository.ts';

export async function findCommit({ git }: Repository, ref: string): Promise<string | undefined> {
  const commit = await git.ask([
    'rev-parse',
    '--verify',
    '-q',
    '--end-of-options',
    `${ref}^{commit}`,
  ]);
  // For `^main`, git answers with the commit negated.
  return commit?.startsWith('^') ? undefined : commit;
}

/** The commit that a run starts from, and the branch that names it. */
export async function findBase(
  repository: Repository,
  ref = 'HEAD',
): Promise<{ base: string; baseBranch?: string }> {
  const base = await findCommit(repository, ref).catch(
    ifGitFails((error) => {
      // Git dies on some names that it cannot resolve, such as an upstream that is not set.
      throw new UsageError(`${ref} names no commit in ${repository.root}. ${error.message}`);
    }),
  );
  if (!base) {
    throw new UsageError(
      ref === 'HEAD'
        ? `${repository.root} has no commit yet. Commit the project first.`
        : `--base ${ref} names no commit in ${repository.root}. Check the name, or fetch it first.`,
    );
  }
  const name = await repository.git.text(['rev-parse', '--verify', '--symbolic-full-name', ref]);
  return { base, baseBranch: /^refs\/(?:heads|remotes\/[^/]+)\/(.+)/.exec(name)?.[1] };
}

export const branchTip = (repository: Repository, branch: string): Promise<string | undefined> =>
  findCommit(repository, `refs/heads/${branch}`);

/** Moves a branch only if it is still at `from`; without `from`, only if it does not exist. */
export async function moveBranch(
  repository: Repository,
  branch: string,
  to: string,
  from?: string,
): Promise<void> {
  await repository.git.text([
    'update-ref',
    '-m',
    'harness',
    `refs/heads/${branch}`,
    to,
    from ?? '',
  ]);
}

export async function deleteBranch(repository: Repository, branch: string): Promise<void> {
  await repository.git.text(['update-ref', '-d', `refs/heads/${branch}`]);
}

/**
 * Removes the lock file that git leaves if it is killed while moving a branch. Only the process
 * that holds the run's lock may call this.
 */
export function unlockBranch(repository: Repository, branch: string): void {
  rmSync(path.join(repository.commonDir, 'refs/heads', `${branch}.lock`), { force: true });
}

/** The checkouts in which a branch is checked out. */
export async function checkoutsOf(repository: Repository, branch: string): Promise<string[]> {
  const blocks = (await repository.git.text(['worktree', 'list', '--porcelain'])).split('\n\n');
  const holding = blocks.filter((block) =>
    block.split('\n').includes(`branch refs/heads/${branch}`),
  );
  return holding.flatMap((block) => /^worktree (.*)/.exec(block)?.[1] ?? []);
}
