import fs from 'node:fs';
import path from 'node:path';
import { codeOf } from '../errors.ts';
import { isInside } from '../workspace/within.ts';
import { ToolError } from './tool.ts';

const MAX_FILE_BYTES = 50_000_000;
const { O_RDONLY, O_WRONLY, O_CREAT, O_NOFOLLOW, O_NONBLOCK } = fs.constants;

/** Where a model's path really leads, links followed. Throws unless that is in the worktree and outside `.git`. */
export function confine(root: string, given: string): string {
  const lexical = path.resolve(root, given);
  admit(root, lexical, given);
  const real = realPath(lexical);
  admit(root, real, given);
  return real;
}

function admit(root: string, file: string, given: string): void {
  if (!isInside(root, file))
    throw new ToolError(`${given} leads outside the repository. Use a path relative to its root.`);
  if (path.relative(root, file).toLowerCase().split('/').includes('.git')) {
    throw new ToolError(`${given} is git's own. Use git commands to look at history.`);
  }
}

/** Like `realpath`, for a path whose end may not exist yet, or may be a link to something that does not. */
function realPath(file: string): string {
  try {
    return fs.realpathSync.native(file);
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error;
    const placed = path.join(realPath(path.dirname(file)), path.basename(file));
    const isLink = fs.lstatSync(placed, { throwIfNoEntry: false })?.isSymbolicLink();
    const target = isLink ? path.resolve(path.dirname(placed), fs.readlinkSync(placed)) : placed;
    if (isLink && target === placed) throw new ToolError(`${path.basename(file)} is a link that leads to itself.`);
    return isLink ? realPath(target) : placed;
  }
}

/** The bytes of a file in the worktree, or undefined if there is none. */
export function readConfined(root: string, given: string): Buffer | undefined {
  const file = confine(root, given);
  if (!fs.existsSync(file)) return undefined;
  return withFile(root, given, file, O_RDONLY, (descriptor, { size }) => {
    if (size > MAX_FILE_BYTES)
      throw new ToolError(`${given} has ${size} bytes, too many to open. Use search, or head in the shell.`);
    return fs.readFileSync(descriptor);
  });
}

export function readExisting(root: string, given: string): Buffer {
  const bytes = readConfined(root, given);
  if (!bytes) throw new ToolError(`There is no file ${given}. Find its path with files.`);
  return bytes;
}

/** Writes in place, so that a file keeps its mode and a new one follows the umask. Returns its relative path. */
export function writeConfined(root: string, given: string, bytes: Buffer): string {
  const file = confine(root, given);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  withFile(root, given, file, O_WRONLY | O_CREAT, (descriptor) => {
    fs.writeFileSync(descriptor, bytes);
    fs.ftruncateSync(descriptor, bytes.length);
  });
  return path.relative(root, file);
}

function withFile<T>(
  root: string,
  given: string,
  file: string,
  mode: number,
  use: (descriptor: number, stats: fs.Stats) => T,
): T {
  const descriptor = fs.openSync(file, mode | O_NOFOLLOW | O_NONBLOCK);
  try {
    // A background command could have swapped a folder for a link since the path was checked.
    if (process.platform === 'linux') admit(root, fs.readlinkSync(`/proc/self/fd/${descriptor}`), given);
    const stats = fs.fstatSync(descriptor);
    if (stats.isDirectory()) throw new ToolError(`${given} is a folder. List it with files.`);
    if (!stats.isFile()) throw new ToolError(`${given} is not an ordinary file.`);
    return use(descriptor, stats);
  } finally {
    fs.closeSync(descriptor);
  }
}
