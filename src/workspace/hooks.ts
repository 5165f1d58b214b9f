import fs from 'node:fs';
import path from 'node:path';
import type { Finished } from './process.ts';
import { isInside } from './within.ts';
import type { Workspace } from './workspace.ts';

const COMMIT_HOOKS = ['pre-commit', 'prepare-commit-msg', 'commit-msg'];
const MESSAGE_FOLLOWS = '--- harness: commit message ---';

/** The message and the folder arrive in variables, so neither is ever read as shell. */
const COMMIT = `git config core.hooksPath "$HARNESS_HOOKS" &&
git commit --quiet --allow-empty --cleanup=whitespace -m "$HARNESS_MESSAGE" &&
echo '${MESSAGE_FOLLOWS}' && git log -1 --no-show-signature --format=%B`;

/**
 * Runs the repository's commit hooks on the last snapshot, by committing it in the private git directory.
 * Gives the message as the hooks left it, or undefined if there are no hooks.
 */
export async function runCommitHooks(
  workspace: Workspace,
  parent: string,
  message: string,
): Promise<(Finished & { message: string }) | undefined> {
  const dir = hooksDir(workspace);
  const hooks = COMMIT_HOOKS.map((name) => path.join(dir, name)).filter(isExecutable);
  if (hooks.length === 0) return undefined;

  // Husky keeps stubs in `.husky/_` that call the scripts one folder up.
  const folder = path.basename(dir) === '_' ? path.dirname(dir) : dir;
  const readable = isInside(workspace.dir, dir) ? [] : [folder, ...hooks.map((hook) => fs.realpathSync(hook))];
  workspace.renewGit(parent);
  const result = await workspace.commands.run(COMMIT, {
    env: { HARNESS_HOOKS: dir, HARNESS_MESSAGE: message },
    readable,
  });
  workspace.renewGit(parent);
  const [output = '', rewritten = message] = result.output.split(`${MESSAGE_FOLLOWS}\n`);
  return { ...result, output, message: rewritten };
}

/** A relative `core.hooksPath` is the worktree's own, unless only the user's checkout has hooks there. */
function hooksDir({ repository: { settings, commonDir, root, env }, dir }: Workspace): string {
  const configured = settings.get('core.hookspath')?.replace(/^~(?=\/)/, env.HOME ?? '~');
  if (!configured) return path.join(commonDir, 'hooks');
  const [own, users] = [path.resolve(dir, configured), path.resolve(root, configured)];
  const isComplete = COMMIT_HOOKS.every(
    (name) => isExecutable(path.join(own, name)) || !isExecutable(path.join(users, name)),
  );
  return isComplete ? own : users;
}

function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
