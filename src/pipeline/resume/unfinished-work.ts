import { messageOf } from '../../errors.ts';
import { patchOf } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import type { RunFolder } from '../../record/folder.ts';
import { headOf, type RunRecord } from '../../record/run-record.ts';
import { oneLine } from '../../text/clip.ts';
import { findWorktree, moveAside } from '../../workspace/by-name.ts';
import { isCopied } from '../../workspace/copy.ts';

export type SavedWork = { type: 'notice' | 'warning'; message: string };

/**
 * Saves the uncommitted work in a run's worktree before the worktree is replaced: as a patch if git
 * can read it, else by moving the folder aside. Returns an event that says where it went, or
 * undefined if there was nothing to save.
 */
export async function saveUnfinishedWork(
  repository: Repository,
  folder: RunFolder,
  record: RunRecord,
): Promise<SavedWork | undefined> {
  // At these steps a worktree holds no work: it exists only if a crash interrupted its creation or
  // removal.
  if (['prepare', 'done', 'failed'].includes(record.machine.step)) return undefined;
  try {
    const name = await savePatch(repository, folder, record);
    if (!name) return undefined;
    return { type: 'notice', message: `What was uncommitted in the worktree is kept in ${name}.` };
  } catch (error) {
    repository.signal.throwIfAborted();
    const dir = moveAside(repository, record.id);
    const message = `The old worktree could not be saved as a patch, so it was moved to ${dir}. Delete it once you have what you need. (${oneLine(messageOf(error))})`;
    return { type: 'warning', message };
  }
}

async function savePatch(
  repository: Repository,
  folder: RunFolder,
  record: RunRecord,
): Promise<string | undefined> {
  const { sandbox, copy } = record.config;
  const baselineOutputs = new Set(folder.find('baseline')?.litter);
  const worktree = findWorktree(repository, record.id, sandbox !== 'off');
  const tree = await worktree?.currentTree(
    (file) => baselineOutputs.has(file) || isCopied(copy, file),
  );
  const patch = tree && (await patchOf(repository, headOf(record), tree));
  if (!patch || patch.length === 0) return undefined;
  const name = `tasks/interrupted/${folder.list('tasks/interrupted').length + 1}.patch`;
  folder.writeBytes(name, patch);
  return name;
}
