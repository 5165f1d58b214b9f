import { createHash } from 'node:crypto';
import { mkdirSync, realpathSync } from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { slug } from '../text/slug.ts';
import type { Repository } from './repository.ts';
import { isInside } from './within.ts';

/** Where the harness keeps worktrees and tool caches: never in the checkout, whose test runner would collect them. */
export function cacheRoot({ root, env }: Repository): string {
  const cache = env.XDG_CACHE_HOME || (env.HOME && path.join(env.HOME, '.cache'));
  const fallback = path.join(os.tmpdir(), `harness-${process.getuid?.()}`);
  for (const dir of [...(cache && !isInside(root, cache) ? [path.join(cache, 'harness')] : []), fallback]) {
    try {
      mkdirSync(dir, { recursive: true, mode: 0o700 });
      return realpathSync(dir);
    } catch (error) {
      if (dir === fallback) throw error;
    }
  }
  return fallback;
}

export interface Places {
  /** Holds the three below, and is removed with them. */
  home: string;
  tree: string;
  privateGit: string;
  scratch: string;
}

export function placesOf(repository: Repository, name: string): Places {
  const home = path.join(cacheRoot(repository), 'work', name);
  return {
    home,
    tree: path.join(home, slug(path.basename(repository.root)) || 'repository'),
    privateGit: path.join(home, '.private-git'),
    scratch: path.join(home, '.scratch'),
  };
}

/** One cache per repository, so that a run cannot reach another project through it. */
export function toolCacheOf(repository: Repository): string {
  const key = createHash('sha256').update(repository.commonDir).digest('hex').slice(0, 16);
  return path.join(cacheRoot(repository), 'tools', key);
}
