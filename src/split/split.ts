import fs from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/schema.ts';
import { removeAll } from '../files.ts';
import type { Host } from '../pipeline/host.ts';
import { commandEnvironment } from '../process/environment.ts';
import { oneLine } from '../text/clip.ts';
import { cacheRoot } from '../workspace/paths.ts';
import { commitGroups } from './commit.ts';
import type { Group } from './grouping.ts';
import { HookRejected, hooksOf } from './hook-checkout.ts';
import { hunksOf } from './hunks.ts';
import { propose } from './propose.ts';
import { takeSnapshot } from './snapshot.ts';

export interface SplitOptions {
  hint?: string;
  /** Whether commit hooks run. */
  verify: boolean;
  confirm(groups: Group[], warnings: string[]): Promise<boolean>;
}

export interface SplitResult {
  status: 'done' | 'waiting' | 'failed';
  reason?: string;
  groups: Group[];
  /** One for each group, or none. */
  commits: string[];
}

/**
 * Turns the uncommitted changes in the user's checkout into commits. It never writes their files.
 */
export async function split(
  host: Host,
  config: Config,
  { hint, verify, confirm }: SplitOptions,
): Promise<SplitResult> {
  const { repository, signal } = host;
  const scratch = fs.mkdtempSync(path.join(cacheRoot(repository), 'split-'));
  try {
    const snapshot = await takeSnapshot(repository, scratch);
    const hunks = await hunksOf(snapshot);
    if (hunks.length === 0)
      return { status: 'done', reason: 'There is nothing to commit.', groups: [], commits: [] };

    const { groups, suspects } = await propose(host, config, { snapshot, hunks, hint });
    const hooks = hooksOf(repository);
    const warnings = [
      ...(suspects.length > 0
        ? [`This would commit what looks like a credential: ${oneLine(suspects.join(', '))}`]
        : []),
      ...(hooks.hasPostCommit
        ? ['The post-commit hook is not run. To run it: git hook run post-commit']
        : []),
    ];
    if (!(await confirm(groups, warnings)))
      return { status: 'waiting', reason: 'The plan was not confirmed.', groups, commits: [] };

    const env = commandEnvironment(host, config);
    const options = {
      ...hooks,
      names: verify ? hooks.names : [],
      env,
      signal,
      timeoutMs: config.limits.commandSeconds * 1000,
    };
    try {
      return { status: 'done', groups, commits: await commitGroups(snapshot, groups, options) };
    } catch (error) {
      if (error instanceof HookRejected)
        return { status: 'failed', reason: error.message, groups, commits: [] };
      throw error;
    }
  } finally {
    await removeAll(scratch);
  }
}
