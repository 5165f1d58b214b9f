// The code that a task bears on, so that its builder need not spend a turn reading it: the lines that
// the investigation points at, and those that earlier tasks wrote.
import { changedPaths, diffsByFile } from '../../git/change.ts';
import { textAt } from '../../git/trees.ts';
import type { Task } from '../../record/handoffs.ts';
import { commitsOf } from '../../record/progress.ts';
import { isGenerated } from '../../symbols/vendored.ts';
import { listed, paragraphs } from '../../text/clip.ts';
import { globMatcher, normalizePath } from '../../text/globs.ts';
import { isCode } from '../caveats/change/file-kinds.ts';
import type { Run } from '../run/run.ts';
import { changedRanges, joinRanges, type LineRange, rangeAfter, rangesIn } from './line-ranges.ts';
import { namedFiles } from './nearby.ts';
import type { BriefSubject } from './subject.ts';

const MAX_CHARS = 48_000;
/** What is shown round the lines that an earlier task changed, and of a gap between two ranges. */
const MARGIN_LINES = 10;
/** A builder that is shown this much of a file tends to read all of it, and so pays twice. */
const WHOLE_FILE_SHARE = 0.7;
const MOST_CHANGED_FILES = 4;
const MAX_LEFT_OUT = 30;

interface Excerpt {
  path: string;
  ranges: LineRange[];
  /** Whether the task is likely to change or to call this file. */
  isOwn: boolean;
}

type Files = { own: string[]; others: string[] };
type FileDiff = { path: string; text: string };

interface Piece {
  place: string;
  text: string;
  isOwn: boolean;
}

export async function codeFor(subject: BriefSubject): Promise<string> {
  const { run, task, range, maxChars = Infinity } = subject;
  if (!task) return '';
  const room = Math.min(maxChars, MAX_CHARS);
  const pieces: Piece[] = [];
  for (const excerpt of await excerptsFor(subject, task)) {
    const text = await textAt(run.repository, range.to, excerpt.path);
    if (text && !isGenerated(text)) pieces.push(...piecesOf(excerpt, text, room / 2));
  }
  const shown = thoseThatFit(pieces, room);
  const leftOut = pieces.filter((piece) => !shown.has(piece)).map(({ place }) => place);
  return paragraphs(
    ...pieces.filter((piece) => shown.has(piece)).map(({ text }) => text),
    leftOut.length > 0 && `[No room for ${listed(leftOut, MAX_LEFT_OUT, '; ')}.]`,
  );
}

/** The task's own files come first, and then the smallest pieces, so that the fewest are left to read. */
function thoseThatFit(pieces: Piece[], room: number): Set<Piece> {
  const inOrder = pieces.toSorted(
    (a, b) => Number(b.isOwn) - Number(a.isOwn) || a.text.length - b.text.length,
  );
  const shown = new Set<Piece>();
  let charsLeft = room;
  for (const piece of inOrder) {
    if (piece.text.length > charsLeft) continue;
    shown.add(piece);
    charsLeft -= piece.text.length + 2;
  }
  return shown;
}

async function excerptsFor({ run, range }: BriefSubject, task: Task): Promise<Excerpt[]> {
  const changes =
    range.from === range.to ? [] : await diffsByFile(run.repository, range.from, range.to, 0);
  const investigated = run.folder
    .read('investigation')
    .files.map(({ path, lines = '' }) => ({ path: normalizePath(path), lines }));
  const { own, others } =
    task.kind === 'fix'
      ? await filesForFix(run, task, pathsOf(investigated), changes)
      : filesForPlannedTask(run, task, pathsOf(investigated), changes);
  return [...new Set([...own, ...others])].flatMap((path) => {
    const diff = changes.find((change) => change.path === path)?.text ?? '';
    const pointedAt = investigated
      .flatMap((file) => (file.path === path ? rangesIn(file.lines) : []))
      .map((each) => rangeAfter(diff, each));
    const written = isCode(path) ? changedRanges(diff).map(withMargin) : [];
    const ranges = [...pointedAt, ...written];
    return ranges.length > 0 ? { path, ranges, isOwn: own.includes(path) } : [];
  });
}

/** A fault is likely to lie where most was written, and its test goes beside the last ones. */
async function filesForFix(
  { repository, config, state }: Run,
  task: Task,
  investigated: string[],
  changes: FileDiff[],
): Promise<Files> {
  const paths = [...new Set([...investigated, ...pathsOf(changes)])];
  const largestFirst = codeIn(changes, config).toSorted((a, b) => b.text.length - a.text.length);
  const before = commitsOf(state.progress).at(-2) ?? state.record.base;
  const lastChanged = await changedPaths(repository, before, state.head);
  return {
    own: [...namedFiles(task.goal, paths), ...pathsOf(largestFirst).slice(0, MOST_CHANGED_FILES)],
    others: lastChanged.filter(globMatcher(config.tests)),
  };
}

/** A task may call what is in a new file. A file that no task changes is there to be imitated. */
function filesForPlannedTask(
  { folder, config }: Run,
  task: Task,
  investigated: string[],
  changes: FileDiff[],
): Files {
  const paths = [...new Set([...investigated, ...pathsOf(changes)])];
  const added = codeIn(changes, config).filter(({ text }) => /^new file mode/m.test(text));
  const isPlanned = globMatcher(folder.read('plan').tasks.flatMap(({ scope }) => scope));
  return {
    own: [...paths.filter(globMatcher(task.scope)), ...pathsOf(added)],
    others: investigated.filter((path) => !isPlanned(path)),
  };
}

function codeIn(changes: FileDiff[], { tests }: Run['config']): FileDiff[] {
  const isTest = globMatcher(tests);
  return changes.filter(({ path }) => isCode(path) && !isTest(path));
}

const pathsOf = (files: { path: string }[]): string[] => files.map(({ path }) => path);

const withMargin = ([first, last]: LineRange): LineRange => [
  first - MARGIN_LINES,
  last + MARGIN_LINES,
];

function piecesOf({ path, ranges, isOwn }: Excerpt, text: string, maxWholeChars: number): Piece[] {
  const lines = text.replace(/\n$/, '').split('\n');
  const piece = (place: string, some: string[]): Piece => ({
    place,
    text: `--- ${place}\n${some.join('\n')}`,
    isOwn,
  });
  const joined = joinRanges(ranges, lines.length, MARGIN_LINES);
  const count = joined.reduce((sum, [first, last]) => sum + last - first + 1, 0);
  if (count >= lines.length * WHOLE_FILE_SHARE && text.length <= maxWholeChars)
    return [piece(`${path}, whole`, lines)];
  return joined.map(([first, last]) =>
    piece(`${path}:${first}-${last}`, lines.slice(first - 1, last)),
  );
}
