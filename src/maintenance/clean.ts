import { rmSync } from 'node:fs';
import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { freshCheckoutName } from '../pipeline/steps/verify.ts';
import type { RunFolder } from '../record/folder.ts';
import { lock } from '../record/lock.ts';
import { Workspace } from '../workspace/workspace.ts';

/** Removes a run's folder and worktrees. Its branch stays. Refuses a run that is live. */
export async function removeRun(repository: Repository, folder: RunFolder): Promise<void> {
  const release = lock(folder.dir);
  try {
    const id = path.basename(folder.dir);
    await Workspace.remove(repository, id, freshCheckoutName(id));
    rmSync(folder.dir, { recursive: true, force: true });
  } finally {
    release();
  }
}
