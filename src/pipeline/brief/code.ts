// The code that a task bears on, so that its builder need not spend a turn reading it: the lines that
// the investigation points at, and those that earlier tasks wrote.
import { diffsByFile } from '../../git/change.ts';
import { textAt } from '../../git/trees.ts';
import type { Task } from '../../record/handoffs.ts';
import { isGenerated } from '../../symbols/vendored.ts';
import { listed, paragraphs } from '../../text/clip.ts';
import { normalizePath } from '../../text/globs.ts';
import { isCode } from '../caveats/change/file-kinds.ts';
import { changedRanges, joinRanges, type LineRange, rangeAfter, rangesIn } from './line-ranges.ts';
import type { BriefSubject } from './subject.ts';
import { filesFor } from './task-files.ts';

const MAX_CHARS = 48_000;
/** What is shown round the lines that an earlier task changed, and of a gap between two ranges. */
const MARGIN_LINES = 10;
/** A builder that is shown this much of a file tends to read all of it, and so pays twice. */
const WHOLE_FILE_SHARE = 0.7;
const MAX_LEFT_OUT = 30;

interface Excerpt {
  path: string;
  ranges: LineRange[];
  /** Whether the task is likely to change or to call this file. */
  isOwn: boolean;
}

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
  const investigatedPaths = investigated.map(({ path }) => path);
  const { own, others } = await filesFor(run, task, investigatedPaths, changes);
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
