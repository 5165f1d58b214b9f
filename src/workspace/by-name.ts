// Finding and removing a workspace by its name, whichever process made it.
import { mkdirSync, mkdtempSync, renameSync, rmdirSync, rmSync } from 'node:fs';
import path from 'node:path';
import { hasCode, unless } from '../errors.ts';
import { exists, lstatIfExists, readIfExists, removeAll } from '../files.ts';
import type { Repository } from '../git/repository.ts';
import { Worktree } from '../git/worktree.ts';
import { findEntries, removeEntries } from '../git/worktree-entries.ts';
import { privateGitIn, workFolders, workspacePaths } from './paths.ts';

/** The shape of a worktree's path in a temp folder. */
const IN_TEMP_FOLDER = /\/harness-\d+(-\w+)?\/[0-9a-f]{6}\/work\/[^/]+\/[^/]+$/;

/**
 * Undefined if the worktree's folder is gone, or its first checkout never finished. Throws if it
 * exists but git has no record of it.
 */
export function findWorktree(
  repository: Repository,
  name: string,
  sandboxed: boolean,
): Worktree | undefined {
  const tree = placesOf(repository, name).find(exists);
  if (!tree) return undefined;
  const [entry] = entriesOf(repository, name);
  if (!entry) throw new Error('The repository has no record of this worktree.');
  const worktree = new Worktree(repository, tree, entry, sandboxed);
  return exists(worktree.index) || exists(privateGitIn(path.dirname(tree))) ? worktree : undefined;
}

/** Moves a workspace's files to a folder that the harness never removes, and returns it. */
export function moveAside(repository: Repository, name: string): string {
  const tree = placesOf(repository, name).find(exists) ?? workspacePaths(repository, name).tree;
  const aside = path.resolve(tree, '../../../aside');
  mkdirSync(aside, { recursive: true });
  const target = mkdtempSync(path.join(aside, `${name}-`));
  renameSync(tree, target);
  // The `.git` file names a git directory that the run's next worktree will use.
  if (lstatIfExists(`${target}/.git`)?.isFile()) rmSync(`${target}/.git`);
  return target;
}

export async function removeWorkspace(repository: Repository, name: string): Promise<void> {
  const trees = placesOf(repository, name);
  for (const folder of workFolders(name)) await removeEntries(repository, folder);
  for (const tree of trees) {
    await removeAll(path.dirname(tree));
    if (IN_TEMP_FOLDER.test(tree))
      for (const above of ['../..', '../../..']) removeIfEmpty(path.resolve(tree, above));
  }
}

const entriesOf = (repository: Repository, name: string): string[] =>
  workFolders(name).flatMap((folder) => findEntries(repository, folder));

/**
 * Where a workspace's worktree may be: where it would be made now, in the cache folder, where
 * earlier releases made it, or in a temp folder that suited when it was made.
 */
function placesOf(repository: Repository, name: string): string[] {
  const { tree, cacheRoot } = workspacePaths(repository, name);
  const inCache = workFolders(name).map((dir) => path.join(cacheRoot, dir, path.basename(tree)));
  const recorded = entriesOf(repository, name)
    .map((entry) => path.resolve(entry, readIfExists(`${entry}/gitdir`)?.trim() ?? '', '..'))
    .filter((dir) => IN_TEMP_FOLDER.test(dir) && isInOwnFolder(dir));
  return [...new Set([...recorded, tree, ...inCache])];
}

/** After the system has cleared a temp folder, another user may have made the same path in it. */
function isInOwnFolder(tree: string): boolean {
  const stats = lstatIfExists(path.resolve(tree, '../../../..'));
  return stats?.isDirectory() === true && stats.uid === process.getuid?.();
}

const removeIfEmpty = (dir: string): void =>
  unless(hasCode('ENOENT', 'ENOTEMPTY', 'EEXIST'), () => rmdirSync(dir));
