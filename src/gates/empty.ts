import { type Gate, pass, reject } from './gate.ts';

export const empty: Gate = {
  name: 'empty',
  // An edit in a submodule is in no tree. `protected` rejects it, and says why.
  inspect: ({ task, change, workspace }) =>
    change.files.length === 0 &&
    workspace.worktree.submoduleEdits.length === 0 &&
    task.kind !== 'fix'
      ? reject(
          'Nothing has changed. Make the change before you submit; files that git ignores do not count.',
        )
      : pass(),
};
