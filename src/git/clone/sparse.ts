import type { Checkout } from '../../config/load.ts';
import { UsageError } from '../../errors.ts';
import { blobContents } from './blobs.ts';
import { fetchFolder } from './partial.ts';
import { type Clone, isSparse } from './settings.ts';

const FOLDER = '.harness';
/** An entry of `ls-files -t --stage` that git skips. A file that the user deleted has no `S`. */
const SKIPPED = /^S 1[02]0\d{3} (\w+) 0\t(.*)/s;

/**
 * Reads the harness's files that a sparse checkout leaves out. A failed fetch is thrown only when
 * the files are asked for, so a command that reads no config still works offline.
 */
export async function readLeftOut(clone: Clone): Promise<Checkout['leftOut']> {
  try {
    const files = isSparse(clone.settings) ? await skippedFiles(clone) : new Map();
    return () => files;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return () => {
      throw error;
    };
  }
}

async function skippedFiles(clone: Clone): Promise<Map<string, Buffer>> {
  const entries = await clone.git.fields(['ls-files', '-z', '-t', '--stage', '--', FOLDER]);
  const skipped = entries.flatMap((entry) => {
    const [, blob, file] = SKIPPED.exec(entry) ?? [];
    return blob && file ? { blob, file } : [];
  });
  if (skipped.length > 0) await fetchFolder(clone, FOLDER);
  const contents = await blobContents(
    clone.git,
    skipped.map(({ blob }) => blob),
  );
  return new Map(skipped.map(({ file, blob }) => [file, contents.get(blob) ?? Buffer.alloc(0)]));
}
