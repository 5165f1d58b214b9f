import fs from 'node:fs';
import path from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { codeOf } from '../errors.ts';
import { identityOf, writeCommit } from '../git/commit.ts';
import { copyIndex } from '../git/index-file.ts';
import { withGracePeriod } from '../git/repository.ts';
import type { Group } from './grouping.ts';
import { HookCheckout, type HookOptions } from './hook-checkout.ts';
import { type CheckoutSnapshot, checkoutStateOf } from './snapshot.ts';
import { planCommits } from './trees.ts';

/**
 * Commits every group or none: the branch and the index move only after all commits are written.
 */
export async function commitGroups(
  snapshot: CheckoutSnapshot,
  groups: Group[],
  hooks: HookOptions,
): Promise<string[]> {
  const steps = await planCommits(snapshot, groups);
  const hookCheckout =
    hooks.names.length > 0 ? await HookCheckout.open(snapshot, hooks) : undefined;
  const commits: string[] = [];
  for (const step of steps) {
    const parent = commits.at(-1) ?? snapshot.state.head;
    const message = (await hookCheckout?.run(step, parent)) ?? step.message;
    commits.push(await writeCommit(snapshot.repository, step.tree, parent, message));
    hooks.signal.throwIfAborted();
  }
  await moveHead(
    { ...snapshot, repository: withGracePeriod(snapshot.repository) },
    commits.at(-1) ?? '',
  );
  return commits;
}

/**
 * Moves the branch and replaces the index. It holds git's `index.lock` throughout, so that no other
 * git command runs between the two.
 */
async function moveHead(
  { repository, state, index }: CheckoutSnapshot,
  tip: string,
): Promise<void> {
  const own = path.join(state.gitDir, 'index');
  const lock = takeLock(`${own}.lock`);
  const updateRef = (...args: string[]) =>
    withGracePeriod(repository).git.text(['update-ref', '-m', 'harness split', ...args], {
      env: identityOf(repository),
    });
  try {
    if (!isDeepStrictEqual(await checkoutStateOf(repository), state))
      throw new Error('The branch or the index changed in the meantime. Split again.');
    copyIndex(index, lock);
    await updateRef('HEAD', tip, state.head ?? '');
    fs.renameSync(lock, own);
  } catch (error) {
    // Roll the branch back. Git refuses this, harmlessly, unless the branch is at `tip`.
    await updateRef(...(state.head ? ['HEAD', state.head] : ['-d', 'HEAD']), tip).catch(() => {});
    fs.rmSync(lock, { force: true });
    throw error;
  }
}

function takeLock(file: string): string {
  try {
    fs.writeFileSync(file, '', { flag: 'wx' });
    return file;
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    throw new Error(
      `Another git command holds ${file}. Wait for it, or remove that file if none is running.`,
    );
  }
}
