import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../errors.ts';
import { exists, isInside, lstatIfExists } from '../files.ts';
import { inWorktree, type Move, relocatedText } from '../process/relocate.ts';

/** A larger file is data, and not a script or a setting. */
const MAX_RELOCATED_BYTES = 2_000_000;

/**
 * Copies the untracked files that the config's `copy` lists from the user's checkout. Files that
 * are already in the worktree are not overwritten. Links and paths that lead into the checkout, as
 * in a `.venv` or after `npm link`, lead into the worktree in the copy.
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
    const source = fs.realpathSync(from);
    fs.mkdirSync(path.dirname(to), { recursive: true });
    await copyEntry(source, to, { checkouts: [fs.realpathSync(checkout)], worktree, source });
  }
}

interface Copy extends Move {
  /** The file or folder that `copy` lists. */
  source: string;
}

async function copyEntry(from: string, to: string, copy: Copy): Promise<void> {
  const stats = await fs.promises.lstat(from);
  const present = lstatIfExists(to);
  if (present && !(present.isDirectory() && stats.isDirectory())) return;
  if (stats.isSymbolicLink()) fs.symlinkSync(linkTarget(from, copy), to);
  else if (stats.isFile()) await copyFile(from, to, stats, copy);
  else if (stats.isDirectory()) {
    if (!present) fs.mkdirSync(to, { mode: stats.mode | 0o700 });
    for (const name of fs.readdirSync(from))
      await copyEntry(path.join(from, name), path.join(to, name), copy);
  } else
    throw new UsageError(
      `${from} is a socket, a pipe or a device, which copy cannot take. List a socket under expose instead.`,
    );
}

function linkTarget(link: string, copy: Copy): string {
  const written = fs.readlinkSync(link);
  const target = path.resolve(path.dirname(link), written);
  if (!path.isAbsolute(written) && isInside(copy.source, target)) return written;
  return inWorktree(target, copy) ?? target;
}

async function copyFile(from: string, to: string, stats: fs.Stats, move: Move): Promise<void> {
  const bytes = stats.size <= MAX_RELOCATED_BYTES ? fs.readFileSync(from) : undefined;
  const isText = bytes && !bytes.includes(0) && isUtf8(bytes);
  const namesCheckout = (dir: string) => bytes?.includes(dir) || bytes?.includes(encodeURI(dir));
  if (isText && move.checkouts.some(namesCheckout))
    fs.writeFileSync(to, relocatedText(bytes.toString(), move), { mode: stats.mode });
  else await fs.promises.copyFile(from, to, fs.constants.COPYFILE_FICLONE);
}

export const isCopied = (names: string[], file: string): boolean =>
  names.some((name) => isInside(path.resolve('/', name), path.resolve('/', file)));

/**
 * The real path of a file's nearest existing parent folder. A committed symlink may lead out of the
 * worktree.
 */
const realParent = (file: string): string =>
  exists(path.dirname(file)) ? fs.realpathSync(path.dirname(file)) : realParent(path.dirname(file));
