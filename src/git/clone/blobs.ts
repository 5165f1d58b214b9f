import type { Git } from '../git.ts';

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
