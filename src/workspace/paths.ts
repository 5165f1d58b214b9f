import { createHash } from 'node:crypto';
import { lstatSync, mkdirSync, realpathSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { UsageError } from '../errors.ts';
import { isInside } from '../files.ts';
import type { Repository } from '../git/repository.ts';
import { slug } from '../text/slug.ts';

/**
 * Where the harness keeps worktrees and tool caches. It is never inside the checkout, where the
 * user's test runner would pick up the worktrees' tests.
 */
export function cacheRoot({ root, env }: Repository): string {
  const cache = env.XDG_CACHE_HOME || (env.HOME && path.join(env.HOME, '.cache'));
  if (cache && !isInside(root, cache)) {
    try {
      return ensureOwnedFolder(path.join(cache, 'harness'));
    } catch {
      // A container's user may have no home to write to.
    }
  }
  return ensureOwnedFolder(path.join(os.tmpdir(), `harness-${process.getuid?.()}`));
}

function ensureOwnedFolder(dir: string): string {
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  if (lstatSync(dir).uid !== process.getuid?.())
    throw new UsageError(
      `${dir} belongs to another user. Set XDG_CACHE_HOME to a folder of your own.`,
    );
  return realpathSync(dir);
}

export interface WorkspacePaths {
  cacheRoot: string;
  /** Holds `tree`, `privateGit` and `hooks`, and is removed with them. */
  home: string;
  tree: string;
  privateGit: string;
  /** The commit hooks that `setup` installed, out of reach of later commands. */
  hooks: string;
  /** One for each repository, so that a run cannot reach another project through it. */
  toolCache: string;
}

export function workspacePaths(repository: Repository, name: string): WorkspacePaths {
  const root = cacheRoot(repository);
  const home = path.join(root, workFolder(name));
  const key = createHash('sha256').update(repository.commonDir).digest('hex').slice(0, 16);
  return {
    cacheRoot: root,
    home,
    tree: path.join(home, slug(path.basename(repository.root)) || 'repository'),
    privateGit: path.join(home, '.private-git'),
    hooks: path.join(home, '.hooks'),
    toolCache: path.join(root, 'tools', key),
  };
}

/** The part of a workspace's path that stays the same when the cache is somewhere else. */
export const workFolder = (name: string): string => `/work/${name}/`;
