import { gitAt } from '../git/git.ts';
import {
  type CheckoutSnapshot,
  type IndexEntry,
  rawFields,
  rawText,
  readable,
} from './snapshot.ts';

const DIFF = [
  'diff-tree',
  '-r',
  '--find-renames',
  '--ignore-submodules=none',
  '--no-ext-diff',
  '--no-textconv',
];
/** Git treats a larger file as binary, which makes it one hunk. */
const LARGEST_TEXT = '5m';
const KINDS: Record<string, string> = {
  '100644': 'file',
  '100755': 'executable',
  '120000': 'link',
  '160000': 'submodule',
};

export interface ChangedFile {
  before?: Required<IndexEntry>;
  after?: Required<IndexEntry>;
  /** Never empty. A rename or a mode change belongs to the first hunk. */
  hunks: Hunk[];
}

/** The smallest part of a change that can go into a commit. */
export interface Hunk {
  number: number;
  file: ChangedFile;
  /** The path, decoded for people and models to read, as are `note` and `text`. */
  name: string;
  /** What it does besides changing lines. */
  note: string;
  text: string;
  /**
   * The lines that it replaces and those that replace them. Absent if the file changes as a whole.
   */
  lines?: { before: Span; after: Span };
}

/** Line indexes from 0. The end is exclusive. */
type Span = [start: number, end: number];

/**
 * Every change of a snapshot, numbered from 1 in the order of `git diff HEAD`, with untracked files
 * last.
 */
export async function hunksOf(snapshot: CheckoutSnapshot): Promise<Hunk[]> {
  const { before, tracked, after } = snapshot.trees;
  const parts = await Promise.all([
    hunksBetween(snapshot, before, tracked),
    hunksBetween(snapshot, tracked, after),
  ]);
  return parts.flat().map((hunk, at) => Object.assign(hunk, { number: at + 1 }));
}

async function hunksBetween(
  { repository: { root, env, signal } }: CheckoutSnapshot,
  from: string,
  to: string,
): Promise<Hunk[]> {
  const git = gitAt(
    root,
    { env: { ...env, GIT_DIFF_OPTS: undefined }, signal },
    { 'core.bigFileThreshold': LARGEST_TEXT },
  );
  const [fields, patch] = await Promise.all([
    rawFields(git, [...DIFF, '-z', '--raw', '--no-abbrev', from, to]),
    rawText(git, [...DIFF, '--patch', '--full-index', from, to]),
  ]);
  // Look up each file's part of the patch by its blob ids, since git quotes the paths in a patch.
  const parts = new Map(
    patch.split(/(?<=\n)(?=diff --git )/).map((part) => [/\nindex (\S+)/.exec(part)?.[1], part]),
  );
  const none = '0'.repeat(to.length);
  return filesIn(fields).flatMap((file) => {
    const { before, after } = file;
    const part = parts.get(`${before?.blob ?? none}..${after?.blob ?? none}`) ?? '';
    const [header = '', ...bodies] = part.split(/(?<=\n)(?=@@ )/);
    const shared = { number: 0, file, name: readable((after ?? before)?.path ?? '') };
    const note = noteOn(file, header.includes('\nBinary files '));
    file.hunks = bodies.map((body, at) => ({
      ...shared,
      note: at === 0 ? note : '',
      ...linesOf(body),
    }));
    if (bodies.length === 0) file.hunks = [{ ...shared, note, text: '' }];
    return file.hunks;
  });
}

function filesIn(fields: string[]): ChangedFile[] {
  const files: ChangedFile[] = [];
  const side = (path = '', mode = '', blob = '') =>
    Number(mode) === 0 ? undefined : { path, mode, blob };
  for (let at = 0; at < fields.length; ) {
    const [oldMode, newMode, oldBlob, newBlob, status] = fields[at]?.slice(1).split(' ') ?? [];
    const paths = fields.slice(at + 1, at + (status?.startsWith('R') ? 3 : 2));
    files.push({
      before: side(paths[0], oldMode, oldBlob),
      after: side(paths.at(-1), newMode, newBlob),
      hunks: [],
    });
    at += 1 + paths.length;
  }
  return files;
}

function linesOf(body: string): Pick<Hunk, 'text' | 'lines'> {
  const [range = '', oldStart, oldCount, newStart, newCount] =
    /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/.exec(body) ?? [];
  const span = (line = '', count = '1'): Span => {
    // An empty side is numbered by the line before it.
    const start = Number(line) - (count === '0' ? 0 : 1);
    return [start, start + Number(count)];
  };
  // Drop the function context that git puts after the range. It is a truncated line, and redaction
  // would not recognise a truncated credential.
  const text = readable(range + body.slice(body.indexOf('\n'), -1));
  return { text, lines: { before: span(oldStart, oldCount), after: span(newStart, newCount) } };
}

function noteOn({ before, after }: ChangedFile, isBinary: boolean): string {
  const notes = [
    !before && after && `new ${KINDS[after.mode]}`,
    !after && 'deleted',
    before && after && before.path !== after.path && `renamed from ${readable(before.path)}`,
    before &&
      after &&
      before.mode !== after.mode &&
      `${KINDS[before.mode]} becomes ${KINDS[after.mode]}`,
    isBinary && 'binary or very large',
  ];
  return notes.filter(Boolean).join(', ');
}

/**
 * A hunk's path and note. Control characters are escaped, so that a path with a line break cannot
 * look like two paths.
 */
export const labelOf = ({ name, note }: Pick<Hunk, 'name' | 'note'>): string =>
  (note ? `${name} (${note})` : name).replace(/\p{Cc}/gu, (control) =>
    JSON.stringify(control).slice(1, -1),
  );
