import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { lstatIfExists } from '../../files.ts';
import type { Git } from '../git.ts';

const MAX_HASHED_BYTES = 10_000_000;

/** The content of each blob, by its id. One git call reads them all. */
export async function blobContents(git: Git, blobs: string[]): Promise<Map<string, Buffer>> {
  const contents = new Map<string, Buffer>();
  if (blobs.length === 0) return contents;
  const data = await git.bytes(['cat-file', '--batch=%(objectsize)'], {
    input: `${blobs.join('\n')}\n`,
  });
  let at = 0;
  for (const blob of blobs) {
    const start = data.indexOf('\n', at) + 1;
    const size = Number(data.toString('latin1', at, start));
    if (Number.isNaN(size)) throw new Error(`The repository lacks the object ${blob}.`);
    contents.set(blob, data.subarray(start, start + size));
    at = start + size + 1;
  }
  return contents;
}

/**
 * A regular file's bytes, and their id as a blob with no filter or line-end conversion. `like` is
 * any id of the repository, and tells its hash function. Undefined for a huge file.
 */
export function readAsBlob(file: string, like: string): { id: string; bytes: Buffer } | undefined {
  const stats = lstatIfExists(file);
  if (!stats?.isFile() || stats.size > MAX_HASHED_BYTES) return undefined;
  const bytes = fs.readFileSync(file);
  const hash = createHash(like.length === 40 ? 'sha1' : 'sha256');
  return { id: hash.update(`blob ${bytes.length}\0`).update(bytes).digest('hex'), bytes };
}
