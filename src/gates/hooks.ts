import { excerpt } from '../checks/excerpt.ts';
import { changeBetween } from '../git/change.ts';
import { editTree } from '../git/trees.ts';
import { bullets } from '../text/clip.ts';
import { globMatcher } from '../text/globs.ts';
import { describeExit } from '../workspace/commands.ts';
import { runCommitHooks } from '../workspace/hooks.ts';
import { type Candidate, type Gate, pass, reject, withoutExceptions } from './gate.ts';
import { revertOf } from './tests-kept/reverts.ts';

const HOOK_SETTINGS = [
  '.husky',
  '.pre-commit-config.yaml',
  '{.,}lefthook*',
  '**/.lintstagedrc*',
  '**/lint-staged.config.*',
  '.commitlintrc*',
  'commitlint.config.*',
];

export const hooks: Gate = {
  name: 'hooks',
  async run(candidate) {
    const { workspace, parent, change, message } = candidate;
    if (change.files.length === 0) return pass();
    const oldHookFailure = await failureOfOldHooks(candidate);
    if (oldHookFailure) return reject(oldHookFailure);

    const result = await runCommitHooks(workspace, message);
    if (!result) return pass();
    if (result.exitCode !== 0) {
      const advice =
        'Fix what it reports. If it objects to the commit message, submit another title or summary.';
      return reject(
        `A commit hook ${describeExit(result)}. ${advice}\n${excerpt(result.output, [])}`,
      );
    }
    const tree = await workspace.stage();
    if (tree === change.tree) return pass({ message: result.message });
    const rewritten = await changeBetween(workspace.repository, parent, tree);
    if (rewritten.files.length === 0)
      return reject('The commit hooks undid the whole change. Make one that they leave standing.');
    return pass({ message: result.message, change: rewritten });
  },
};

/**
 * If the change edits committed hooks or their settings, runs the old versions too, so that a
 * builder cannot pass a hook by weakening it.
 */
async function failureOfOldHooks(candidate: Candidate): Promise<string | undefined> {
  const { workspace, change, message } = candidate;
  const folder = workspace.repository.settings.get('core.hookspath');
  const isHook = globMatcher([...HOOK_SETTINGS, ...(folder ? [folder] : [])]);
  const edited = withoutExceptions(candidate).filter(({ path, before }) => before && isHook(path));
  if (edited.length === 0) return undefined;

  await workspace.restoreSources(
    await editTree(workspace.repository, change.tree, edited.map(revertOf)),
  );
  const result = await runCommitHooks(workspace, message);
  await workspace.restoreSources(change.tree);
  if (!result || result.exitCode === 0) return undefined;
  return `A commit hook ${describeExit(result)} without your changes to:\n${bullets(edited.map(({ path }) => path))}\nPut them back and fix what it reports, or list each under exceptions with the reason.\n${excerpt(result.output, [])}`;
}
