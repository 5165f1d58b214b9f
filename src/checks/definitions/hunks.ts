// Applies or undoes a part of a file's change.
import type { Version } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';

const DIFF = ['diff', '--no-ext-diff', '--no-color', '-U0', '--inter-hunk-context=0'];
const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/gm;

export interface Hunk {
  /** The index of the first line that it replaces. */
  start: number;
  removed: string[];
  added: string[];
}

export async function hunksBetween(
  { git }: Repository,
  from: Version,
  to: Version,
): Promise<Hunk[]> {
  const [old = [], now = []] = [from, to].map(({ text = '' }) => text.split('\n'));
  const diff = await git.text([...DIFF, from.blob, to.blob]);
  return [...diff.matchAll(HUNK_HEADER)].map(([, oldLine, oldCount, newLine, newCount]) => {
    const [start, end] = spanOf(oldLine, oldCount);
    return {
      start,
      removed: old.slice(start, end),
      added: now.slice(...spanOf(newLine, newCount)),
    };
  });
}

/** The hunks must be in the order of the file. */
export function withHunks(text: string, hunks: Hunk[]): string {
  const lines = text.split('\n');
  // From the last hunk to the first, so that the line numbers stay true.
  for (const { start, removed, added } of [...hunks].reverse())
    lines.splice(start, removed.length, ...added);
  return lines.join('\n');
}

/** Where a hunk's side has no lines, git gives the number of the line before it. */
function spanOf(line = '', count = '1'): [start: number, end: number] {
  const start = Number(line) - (count === '0' ? 0 : 1);
  return [start, start + Number(count)];
}
