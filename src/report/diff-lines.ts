export interface DiffLine {
  kind: 'added' | 'removed' | 'same' | 'note';
  text: string;
  /** Its line numbers in the old file and in the new one. */
  old?: number;
  now?: number;
}

export interface FileDiff {
  path: string;
  lines: DiffLine[];
}

const HUNK = /^@@ -(\d+)(?:,\d+)? \+(\d+)/;
const WORTH_SHOWING = /^(new file|deleted file|old mode|new mode|rename from|Binary)/;

/** The files and lines of a unified diff. */
export function parseDiff(diff: string): FileDiff[] {
  return diff
    .split(/^(?=diff --git )/m)
    .filter(Boolean)
    .map((part) => {
      const [header = '', ...rest] = part.replace(/\n$/, '').split('\n');
      const bodyAt = rest.findIndex((line) => HUNK.test(line));
      const [head, body] = bodyAt === -1 ? [rest, []] : [rest.slice(0, bodyAt), rest.slice(bodyAt)];
      // Unless the file was renamed, the header has the same path twice. The path may contain
      // spaces, so cut the header in half.
      const both = header.slice('diff --git '.length);
      const path =
        head.find((line) => line.startsWith('rename to '))?.slice('rename to '.length) ??
        both.slice(Math.ceil(both.length / 2)).replace(/^("?)b\//, '$1');
      const notes = head
        .filter((line) => WORTH_SHOWING.test(line))
        .map((text): DiffLine => ({ kind: 'note', text }));
      return { path, lines: [...notes, ...numbered(body)] };
    });
}

function numbered(body: string[]): DiffLine[] {
  let [old, now] = [0, 0];
  return body.map((line): DiffLine => {
    const hunk = HUNK.exec(line);
    const text = line.slice(1);
    if (hunk) [old, now] = [Number(hunk[1]), Number(hunk[2])];
    if (line.startsWith('+')) return { kind: 'added', text, now: now++ };
    if (line.startsWith('-')) return { kind: 'removed', text, old: old++ };
    return line.startsWith(' ')
      ? { kind: 'same', text, old: old++, now: now++ }
      : { kind: 'note', text: line };
  });
}

/**
 * Finds a line of the final code in a series of commits' diffs: where it was added, or else the
 * last diff that shows it as context. The search goes from the newest commit back, and adjusts the
 * line number for each commit.
 */
export function locate(commits: FileDiff[][], path: string, line: number): DiffLine | undefined {
  let number = line;
  let shown: DiffLine | undefined;
  for (const files of commits.toReversed()) {
    const lines = files.find((file) => file.path === path)?.lines ?? [];
    const here = lines.find(({ now }) => now === number);
    if (here?.kind === 'added') return here;
    shown ??= here;
    const before = lines.findLast(
      ({ kind, now = Number.POSITIVE_INFINITY }) => kind === 'same' && now <= number,
    );
    if (before?.old && before.now) number += before.old - before.now;
  }
  return shown;
}
