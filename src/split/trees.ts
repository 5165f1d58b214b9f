import path from 'node:path';
import type { Repository } from '../git/repository.ts';
import { writeBlob } from '../git/trees.ts';
import type { Group } from './grouping.ts';
import type { ChangedFile, Hunk } from './hunks.ts';
import {
  type CheckoutSnapshot,
  type IndexEntry,
  rawText,
  withIndex,
  writeTree,
} from './snapshot.ts';

export interface PlannedCommit {
  message: string;
  tree: string;
}

/**
 * The tree after each group. Trees are built from blobs, because applying patches could misplace a
 * line or change its ending.
 */
export async function planCommits(
  { repository, scratch, trees }: CheckoutSnapshot,
  groups: Group[],
): Promise<PlannedCommit[]> {
  const git = withIndex(repository, path.join(scratch, 'growing-index'));
  await git.text(['read-tree', trees.before]);
  const taken = new Set<Hunk>();
  const steps: PlannedCommit[] = [];
  for (const { message, hunks } of groups) {
    for (const hunk of hunks) taken.add(hunk);
    const files = [...new Set(hunks.map(({ file }) => file))];
    // Removals go first, since a file may take the place of a folder.
    const entries: IndexEntry[] = hunks.flatMap((hunk) =>
      hunk === hunk.file.hunks[0] && hunk.file.before ? { path: hunk.file.before.path } : [],
    );
    for (const file of files) {
      const entry = await entryWith(repository, file, taken);
      if (entry) entries.push(entry);
    }
    steps.push({ message, tree: await writeTree(git, entries, trees.after.length) });
  }
  if (steps.at(-1)?.tree !== trees.after)
    throw new Error('The commits would not add up to the working tree.');
  return steps;
}

/** A file with only the hunks that are taken so far. */
async function entryWith(
  repository: Repository,
  file: ChangedFile,
  taken: Set<Hunk>,
): Promise<IndexEntry | undefined> {
  const { before, after, hunks } = file;
  const chosen = hunks.filter((hunk) => taken.has(hunk));
  if (!before || !after || chosen.length === hunks.length) return after;

  const linesOf = async (blob: string) =>
    (await rawText(repository.git, ['cat-file', 'blob', blob])).split(/(?<=\n)/);
  const [old, wanted] = await Promise.all([linesOf(before.blob), linesOf(after.blob)]);
  let text = '';
  let at = 0;
  for (const lines of chosen.flatMap((hunk) => hunk.lines ?? [])) {
    text += old.slice(at, lines.before[0]).join('') + wanted.slice(...lines.after).join('');
    at = lines.before[1];
  }
  const blob = await writeBlob(repository, Buffer.from(text + old.slice(at).join(''), 'latin1'));
  return { ...(chosen[0] === hunks[0] ? after : before), blob };
}
