import { changeBetween } from '../workspace/change.ts';
import { ending } from '../workspace/commands.ts';
import { runCommitHooks } from '../workspace/hooks.ts';
import { excerpt } from './excerpt.ts';
import type { Gate } from './gate.ts';

export const hooks: Gate = {
  name: 'hooks',
  async judge({ workspace, parent, change, message, runner }) {
    const result = change.files.length > 0 ? await runCommitHooks(workspace, parent, message) : undefined;
    if (!result) return undefined;
    if (result.exitCode !== 0) {
      const advice = 'Fix what it reports. If it objects to the commit message, submit another title or summary.';
      return `A commit hook ${ending(result)}. ${advice}\n${excerpt(result.output, [])}`;
    }
    const tree = await workspace.snapshot();
    if (tree === change.tree) return { message: result.message };
    runner.adopt(tree);
    const rewritten = await changeBetween(workspace.repository, parent, tree);
    if (rewritten.files.length === 0)
      return 'The commit hooks undid the whole change. Make one that they leave standing.';
    return { message: result.message, change: rewritten };
  },
};
