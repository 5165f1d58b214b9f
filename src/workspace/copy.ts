import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../errors.ts';
import { exists, isInside } from '../files.ts';

/**
 * Copies the untracked files that the config's `copy` lists from the user's checkout. Files that
 * are already in the worktree are not overwritten.
 */
export async function copyInto(worktree: string, checkout: string, names: string[]): Promise<void> {
  for (const name of names) {
    const [from, to] = [path.resolve(checkout, name), path.resolve(worktree, name)];
    if (to === worktree || !isInside(worktree, to) || !isInside(worktree, realParent(to)))
      throw new UsageError(
        `copy lists ${name}, which is not a path inside the repository. Correct it in the config.`,
      );
    if (!exists(from))
      throw new UsageError(
        `copy lists ${name}, which is not in the checkout. Create it, or take it off the list.`,
      );
    const options = {
      recursive: true,
      force: false,
      verbatimSymlinks: true,
      mode: fs.constants.COPYFILE_FICLONE,
    };
    await fs.promises.cp(fs.realpathSync(from), to, options);
  }
}

export const isCopied = (names: string[], file: string): boolean =>
  names.some((name) => isInside(path.resolve('/', name), path.resolve('/', file)));

/**
 * The real path of a file's nearest existing parent folder. A committed symlink may lead out of the
 * worktree.
 */
const realParent = (file: string): string =>
  exists(path.dirname(file)) ? fs.realpathSync(path.dirname(file)) : realParent(path.dirname(file));
