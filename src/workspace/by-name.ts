// Finding and removing a workspace by its name, whichever process made it.
import { mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs';
import path from 'node:path';
import { exists, lstatIfExists, removeAll } from '../files.ts';
import type { Repository } from '../git/repository.ts';
import { Worktree } from '../git/worktree.ts';
import { findEntries, removeEntries } from '../git/worktree-entries.ts';
import { workFolder, workspacePaths } from './paths.ts';

/**
 * Undefined if the worktree's folder is gone, or its first checkout never finished. Throws if it
 * exists but git has no record of it.
 */
export function findWorktree(
  repository: Repository,
  name: string,
  sandboxed: boolean,
): Worktree | undefined {
  const { tree, privateGit } = workspacePaths(repository, name);
  if (!exists(tree)) return undefined;
  const [entry] = findEntries(repository, workFolder(name));
  if (!entry) throw new Error('The repository has no record of this worktree.');
  const worktree = new Worktree(repository, tree, entry, sandboxed);
  return exists(worktree.index) || exists(privateGit) ? worktree : undefined;
}

/** Moves a workspace's files to a folder that the harness never removes, and returns it. */
export function moveAside(repository: Repository, name: string): string {
  const { cacheRoot, tree } = workspacePaths(repository, name);
  mkdirSync(path.join(cacheRoot, 'aside'), { recursive: true });
  const target = mkdtempSync(path.join(cacheRoot, 'aside', `${name}-`));
  renameSync(tree, target);
  // The `.git` file names a git directory that the run's next worktree will use.
  if (lstatIfExists(`${target}/.git`)?.isFile()) rmSync(`${target}/.git`);
  return target;
}

export async function removeWorkspace(repository: Repository, name: string): Promise<void> {
  await removeEntries(repository, workFolder(name));
  await removeAll(workspacePaths(repository, name).home);
}
