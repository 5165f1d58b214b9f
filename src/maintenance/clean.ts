import { rmSync } from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { removeRunWorkspaces } from '../pipeline/run/workspaces.ts';
import type { RunFolder } from '../record/folder.ts';
import { withLock } from '../record/lock.ts';

/** Removes a run's folder and worktrees. Its branch stays. Refuses a run that is live. */
export async function removeRun(repository: Repository, folder: RunFolder): Promise<void> {
  return withLock(folder.dir, async () => {
    await removeRunWorkspaces(repository, path.basename(folder.dir));
    rmSync(folder.dir, { recursive: true, force: true });
  });
}
