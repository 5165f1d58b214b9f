import fs from 'node:fs';
import path from 'node:path';
import { hasCode, unless } from './errors.ts';

/** Whether `file` is `dir` or lies under it. Both must be absolute and normalised. */
export const isInside = (dir: string, file: string): boolean =>
  file === dir || file.startsWith(dir.endsWith('/') ? dir : `${dir}/`);

/** Gives undefined if the file that `read` needs does not exist. Any other error is thrown. */
export const unlessMissing = <Value>(read: () => Value): Value | undefined =>
  unless(hasCode('ENOENT', 'ENOTDIR'), read);

/** Whether the path itself is at fault, and not the machine, as with a full disk. */
export const isPathError = hasCode(
  ...['ENOENT', 'ENOTDIR', 'EISDIR', 'EEXIST', 'EACCES', 'EPERM', 'ELOOP', 'ENXIO'],
  ...['ETXTBSY', 'ENAMETOOLONG', 'ERR_INVALID_ARG_VALUE'],
);

/** For a path in a worktree, where a command may have left a link loop or an unreadable folder. */
export const lstatIfReachable = (file: string): fs.Stats | undefined =>
  unless(isPathError, () => fs.lstatSync(file, { throwIfNoEntry: false }));

/** Unlike `fs.existsSync`, this throws when it cannot tell, as in a folder it may not read. */
export const exists = (file: string): boolean =>
  unlessMissing(() => fs.statSync(file, { throwIfNoEntry: false })) !== undefined;

export const lstatIfExists = (file: string): fs.Stats | undefined =>
  unlessMissing(() => fs.lstatSync(file, { throwIfNoEntry: false }));

export const readIfExists = (file: string): string | undefined =>
  unlessMissing(() => fs.readFileSync(file, 'utf8'));

export const listIfExists = (dir: string): string[] =>
  unlessMissing(() => fs.readdirSync(dir)) ?? [];

/** Undefined for more than `maxBytes`. It stops reading there, so an endless input ends too. */
export async function readAtMost(
  stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  maxBytes: number,
): Promise<Buffer | undefined> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    if (size > maxBytes) return undefined;
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** The paths that lie beside a missing one, written as it is. One of them may be what was meant. */
export const pathsBeside = (file: string, from = '.'): string[] =>
  (unless(isPathError, () => fs.readdirSync(path.resolve(from, path.dirname(file)))) ?? []).map(
    (name) => path.join(path.dirname(file), name),
  );

/** Removes a file or a folder, also one that a tool made read-only. */
export async function removeAll(target: string): Promise<void> {
  const remove = () => fs.promises.rm(target, { recursive: true, force: true, maxRetries: 2 });
  await remove().catch(() => {
    makeWritable(path.dirname(target), { recursive: false });
    makeWritable(target, { recursive: true });
    return remove();
  });
}

export function makeWritable(dir: string, { recursive }: { recursive: boolean }): void {
  const stats = lstatIfExists(dir);
  if (!stats?.isDirectory()) return;
  fs.chmodSync(dir, stats.mode | 0o700);
  for (const name of recursive ? fs.readdirSync(dir) : [])
    makeWritable(path.join(dir, name), { recursive });
}

/**
 * Replaces a file completely or not at all. The `write-file-atomic` package is not safe for this:
 * it makes a single `write` call, which can be partial on a nearly full disk, and then renames the
 * truncated file into place.
 */
export function writeAtomically(file: string, content: string | Buffer): void {
  const draft = path.join(path.dirname(file), `.${path.basename(file)}.${process.pid}.draft`);
  fs.mkdirSync(path.dirname(file), { recursive: true });
  try {
    fs.writeFileSync(draft, content, { flush: true });
    fs.renameSync(draft, file);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw error;
  }
}
