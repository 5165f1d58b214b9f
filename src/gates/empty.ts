import { type Gate, pass, reject } from './gate.ts';

export const empty: Gate = {
  name: 'empty',
  inspect: ({ task, change }) =>
    change.files.length === 0 && task.kind !== 'fix'
      ? reject(
          'Nothing has changed. Make the change before you submit; files that git ignores do not count.',
        )
      : pass(),
};
