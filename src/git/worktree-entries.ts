// A repository's records of its worktrees, in `.git/worktrees/`.
import { readFileSync, symlinkSync } from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pLimit from 'p-limit';
import { exists, listIfExists, readIfExists, removeAll } from '../files.ts';
import { GitFailed } from './git.ts';
import type { Repository } from './repository.ts';

const TRIES = 4;
const RETRY_MS = 100;

/** `git worktree add` reads every other entry, and fails on one that is half written or removed. */
const oneAtATime = pLimit(1);

/** Where a worktree starts: on a branch, or else detached at the commit. */
export interface WorktreeStart {
  commit: string;
  branch?: string;
}

/** Adds an empty worktree at `dir`, and returns its entry, which is its git directory. */
export async function addEntry(
  { git, gitDir }: Repository,
  dir: string,
  { commit, branch }: WorktreeStart,
): Promise<string> {
  const target = branch ? [dir, branch] : ['--detach', dir, commit];
  for (let tries = 1; ; tries += 1) {
    try {
      await oneAtATime(() => git.text(['worktree', 'add', '--quiet', '--no-checkout', ...target]));
      const entry = readFileSync(path.join(dir, '.git'), 'utf8').replace(/^gitdir: |\n$/g, '');
      // A person who looks into the worktree of a stopped run needs the keys. No sandbox shows this.
      const keys = path.join(gitDir, 'git-crypt');
      if (exists(keys)) symlinkSync(keys, path.join(entry, 'git-crypt'));
      return entry;
    } catch (error) {
      // Another process may have been adding or removing an entry.
      if (!(error instanceof GitFailed) || tries === TRIES) throw error;
      await sleep(RETRY_MS * tries);
    }
  }
}

/** The entries of the worktrees whose path holds `part`. */
export function findEntries({ commonDir }: Repository, part: string): string[] {
  const dir = path.join(commonDir, 'worktrees');
  return listIfExists(dir)
    .map((name) => path.join(dir, name))
    .filter((entry) => readIfExists(path.join(entry, 'gitdir'))?.includes(part));
}

/**
 * Unlike `git worktree remove`, this never reads the worktree, whose `.git` a model may have
 * changed.
 */
export function removeEntries(repository: Repository, part: string): Promise<void> {
  return oneAtATime(async () => {
    for (const entry of findEntries(repository, part)) await removeAll(entry);
  });
}
