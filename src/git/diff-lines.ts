export interface DiffLine {
  kind: 'added' | 'removed' | 'same' | 'note';
  text: string;
  /** Its line numbers in the old file and in the new one. */
  old?: number;
  now?: number;
}

export interface FileDiff {
  path: string;
  /** Its path before the change. Absent for a new file. */
  oldPath?: string;
  /** The start of the new content's id, or zeros for a deleted file. Absent if the content stays. */
  newBlob?: string;
  isDeleted: boolean;
  isBinary: boolean;
  lines: DiffLine[];
}

const HUNK = /^@@ -(\d+)(?:,\d+)? \+(\d+)(?:,\d+)? @@ ?(.*)/;
const WORTH_SHOWING = /^(new file|deleted file|old mode|new mode|rename from|Binary)/;

/** The files and lines of a unified diff. */
export function parseDiff(diff: string): FileDiff[] {
  return diff
    .split(/(?<=\n)(?=diff --git )/)
    .filter(Boolean)
    .map((part) => {
      const [header = '', ...rest] = part.replace(/\n$/, '').split('\n');
      const bodyAt = rest.findIndex((line) => HUNK.test(line));
      const [head, body] = bodyAt === -1 ? [rest, []] : [rest.slice(0, bodyAt), rest.slice(bodyAt)];
      // Unless the file was renamed, the header has the same path twice. The path may contain
      // spaces, so cut the header in half.
      const both = header.slice('diff --git '.length);
      const field = (name: string) =>
        head.find((line) => line.startsWith(name))?.slice(name.length);
      const path = unquoted(
        field('rename to ') ?? both.slice(Math.ceil(both.length / 2)).replace(/^("?)b\//, '$1'),
      );
      const renamedFrom = field('rename from ');
      const oldPath = renamedFrom ? unquoted(renamedFrom) : path;
      const notes = head
        .filter((line) => WORTH_SHOWING.test(line))
        .map((text): DiffLine => ({ kind: 'note', text }));
      return {
        path,
        oldPath: field('new file') ? undefined : oldPath,
        newBlob: field('index ')?.match(/\.\.(\w+)/)?.[1],
        isDeleted: field('deleted file') !== undefined,
        isBinary: field('Binary') !== undefined,
        lines: [...notes, ...numbered(body)],
      };
    });
}

/** Git quotes an unusual path as a C string, in which each byte beyond ASCII is an octal escape. */
const unquoted = (path: string): string =>
  path.startsWith('"')
    ? path
        .slice(1, -1)
        .replace(/(?:\\[0-7]{3})+|\\(["\\])/g, (escapes, sign?: string) => sign ?? decoded(escapes))
    : path;

const decoded = (escapes: string): string =>
  Buffer.from((escapes.match(/\d+/g) ?? []).map((octal) => Number.parseInt(octal, 8))).toString();

/** For a hunk's first line: the nearest unindented line above the hunk, or '' if there is none. */
export const headingOf = ({ kind, text }: DiffLine): string | undefined =>
  kind === 'note' ? HUNK.exec(text)?.[3] : undefined;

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
