import fs from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf } from '../../errors.ts';
import { isInside, isPathError } from '../../files.ts';
import { ToolError } from '../tool.ts';

const MAX_FILE_BYTES = 50_000_000;
const MAX_LINK_HOPS = 40;
const { O_RDONLY, O_WRONLY, O_CREAT, O_TRUNC, O_DIRECTORY, O_NOFOLLOW, O_NONBLOCK } = fs.constants;

/**
 * Resolves a path from the model, following links. Throws unless the result is inside the worktree
 * and outside `.git`.
 */
export function confine(root: string, given: string): string {
  const lexical = path.resolve(root, given);
  requireInside(root, lexical, given);
  const real = withPathErrors(() => realPath(lexical));
  requireInside(root, real, given);
  return real;
}

/** Turns the errors that a bad path causes in `access` into a `ToolError`. */
function withPathErrors<T>(access: () => T): T {
  try {
    return access();
  } catch (error) {
    throw isPathError(error) ? new ToolError(messageOf(error)) : error;
  }
}

function requireInside(root: string, file: string, given: string): void {
  if (!isInside(root, file))
    throw new ToolError(`${given} leads outside the repository. Use a path relative to its root.`);
  if (path.relative(root, file).toLowerCase().split('/').includes('.git')) {
    throw new ToolError(`${given} is git's own. Use git commands to look at history.`);
  }
}

/** Like `realpath`, but the path may end in parts that do not exist, or in a dangling link. */
function realPath(file: string, hops = 0): string {
  try {
    return fs.realpathSync.native(file);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    if (hops > MAX_LINK_HOPS)
      throw new ToolError(`${path.basename(file)} is a link that leads back to itself.`);
    const placed = path.join(realPath(path.dirname(file), hops), path.basename(file));
    if (!fs.lstatSync(placed, { throwIfNoEntry: false })?.isSymbolicLink()) return placed;
    return realPath(path.resolve(path.dirname(placed), fs.readlinkSync(placed)), hops + 1);
  }
}

/** The bytes of a file in the worktree, or undefined if there is none. */
export function readConfined(root: string, given: string): Buffer | undefined {
  const file = confine(root, given);
  const stats = fs.statSync(file, { throwIfNoEntry: false });
  if (!stats) return undefined;
  if (stats.isDirectory()) throw new ToolError(`${given} is a folder. List it with files.`);
  if (!stats.isFile()) throw new ToolError(`${given} is not an ordinary file.`);
  if (stats.size > MAX_FILE_BYTES)
    throw new ToolError(
      `${given} has ${stats.size} bytes, too many to open. Use search, or head in the shell.`,
    );
  return openWithoutLinks(root, file, { createFolders: false }, (pinned) =>
    withDescriptor(fs.openSync(pinned, O_RDONLY | O_NOFOLLOW | O_NONBLOCK), (descriptor) =>
      fs.readFileSync(descriptor),
    ),
  );
}

export function readExisting(root: string, given: string): Buffer {
  const bytes = readConfined(root, given);
  if (!bytes) throw new ToolError(`There is no file ${given}. Find its path with files.`);
  return bytes;
}

/** Returns the relative path. An existing file keeps its mode, and a new one follows the umask. */
export function writeConfined(root: string, given: string, bytes: Buffer): string {
  const file = confine(root, given);
  openWithoutLinks(root, file, { createFolders: true }, (pinned) => {
    const before = fs.lstatSync(pinned, { throwIfNoEntry: false });
    // Unlink a hard link first: pnpm and uv link into a store that the user's other projects share,
    // and writing in place would change their files too.
    const isShared = before !== undefined && before.nlink > 1;
    if (isShared) fs.unlinkSync(pinned);
    withDescriptor(
      fs.openSync(pinned, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW | O_NONBLOCK),
      (descriptor) => {
        if (isShared) fs.fchmodSync(descriptor, before.mode);
        fs.writeFileSync(descriptor, bytes);
      },
    );
  });
  return path.relative(root, file);
}

/**
 * Opens the folders down to a confined file one at a time, following no link, since a background
 * command could have swapped a folder for a link after `confine` checked the path. On Linux, each
 * step goes through the previous folder's descriptor, so a later swap has no effect.
 */
function openWithoutLinks<T>(
  root: string,
  file: string,
  { createFolders }: { createFolders: boolean },
  use: (pinned: string) => T,
): T {
  const step = (dir: string, [name = '', ...rest]: string[]): T => {
    const next = path.join(dir, name);
    if (rest.length === 0) return use(next);
    if (createFolders && !fs.existsSync(next)) fs.mkdirSync(next);
    return withDescriptor(fs.openSync(next, O_RDONLY | O_DIRECTORY | O_NOFOLLOW), (descriptor) =>
      step(process.platform === 'linux' ? `/proc/self/fd/${descriptor}` : next, rest),
    );
  };
  return withPathErrors(() => step(root, path.relative(root, file).split('/')));
}

function withDescriptor<T>(descriptor: number, use: (descriptor: number) => T): T {
  try {
    return use(descriptor);
  } finally {
    fs.closeSync(descriptor);
  }
}
