import fs from 'node:fs';
import path from 'node:path';
import { codeOf } from '../errors.ts';
import { isInside } from '../files.ts';
import type { Repository } from '../git/repository.ts';
import type { CommandResult } from '../process/shell.ts';
import type { Workspace } from './workspace.ts';

const COMMIT_HOOKS = ['pre-commit', 'prepare-commit-msg', 'commit-msg'];
const MESSAGE_FOLLOWS = '--- harness: commit message ---';

/**
 * The message and the hooks folder are passed in variables, so the shell never parses them. The
 * identity is also set as config, because a hook may read `user.name` or `user.email`.
 */
const COMMIT = `git config core.hooksPath "$HARNESS_HOOKS" &&
git -c user.name="$GIT_AUTHOR_NAME" -c user.email="$GIT_AUTHOR_EMAIL" \\
  commit --quiet --allow-empty --cleanup=whitespace -m "$HARNESS_MESSAGE" &&
echo '${MESSAGE_FOLLOWS}' && git log -1 --no-show-signature --format=%B`;

/**
 * Runs the repository's commit hooks on the last snapshot, by committing it in the private git
 * directory. Returns the message as the hooks left it, or undefined if there are no hooks.
 */
export async function runCommitHooks(
  workspace: Workspace,
  message: string,
): Promise<(CommandResult & { message: string }) | undefined> {
  const usual = hooksDir(workspace);
  const dir = hooksIn(usual).length > 0 ? usual : workspace.installedHooks;
  if (!dir || hooksIn(dir).length === 0) return undefined;

  // Follow symlinks only in the user's own hooks. A link that `setup` installed must not make more
  // paths readable in the sandbox.
  const needed = dir === usual ? pathsNeededBy(dir) : [dir];
  const readable = isInside(workspace.dir, dir) ? [] : needed;
  workspace.renewGit();
  workspace.linkHooks(dir);
  const result = await workspace.commands.run(COMMIT, {
    env: { HARNESS_HOOKS: dir, HARNESS_MESSAGE: message },
    readable,
  });
  await workspace.discardUnstaged();
  workspace.renewGit();
  const [output = '', rewritten = message] = result.output.split(`${MESSAGE_FOLLOWS}\n`);
  return { ...result, output, message: rewritten };
}

/** `core.hooksPath`, which may be relative. */
export const configuredHooks = ({ settings, env }: Repository): string | undefined =>
  settings.get('core.hookspath')?.replace(/^~(?=\/)/, env.HOME ?? '~');

/**
 * The hooks folder. A relative `core.hooksPath` is resolved in the worktree, unless that lacks a
 * hook that the user's checkout has.
 */
function hooksDir({ repository, dir }: Workspace): string {
  const { commonDir, root } = repository;
  const configured = configuredHooks(repository);
  if (!configured) return path.join(commonDir, 'hooks');
  const [inWorktree, inCheckout] = [path.resolve(dir, configured), path.resolve(root, configured)];
  const isComplete = COMMIT_HOOKS.every(
    (name) =>
      isExecutable(path.join(inWorktree, name)) || !isExecutable(path.join(inCheckout, name)),
  );
  return isComplete ? inWorktree : inCheckout;
}

const hooksIn = (dir: string): string[] =>
  COMMIT_HOOKS.map((name) => path.join(dir, name)).filter(isExecutable);

/**
 * The paths that hooks need to read. Husky's stubs in `.husky/_` call the scripts one folder up,
 * and a hook may be a symlink to a script.
 */
const pathsNeededBy = (dir: string): string[] => [
  path.basename(dir) === '_' ? path.dirname(dir) : dir,
  ...hooksIn(dir).map((hook) => fs.realpathSync(hook)),
];

export function isExecutable(file: string): boolean {
  try {
    fs.accessSync(file, fs.constants.X_OK);
    return true;
  } catch (error) {
    // Git also ignores a hook that is not executable.
    if (['ENOENT', 'ENOTDIR', 'EACCES'].includes(codeOf(error) ?? '')) return false;
    throw error;
  }
}
