// The code that a task bears on, so that its builder need not spend a turn reading it: the lines that
// the investigation points at, and those that earlier tasks wrote.
import { diffsByFile } from '../../git/change.ts';
import { textAt } from '../../git/trees.ts';
import type { Task } from '../../record/handoffs.ts';
import { isGenerated } from '../../symbols/vendored.ts';
import { paragraphs } from '../../text/clip.ts';
import { globMatcher, normalizePath } from '../../text/globs.ts';
import { isCode } from '../caveats/change/file-kinds.ts';
import { changedRanges, joinRanges, type LineRange, rangeAfter, rangesIn } from './line-ranges.ts';
import { namedFiles } from './nearby.ts';
import type { BriefSubject } from './subject.ts';

const MAX_CHARS = 48_000;
/** What is shown round the lines that an earlier task changed, and of a gap between two ranges. */
const MARGIN_LINES = 10;
/** A builder that is shown this much of a file tends to read all of it, and so pays twice. */
const WHOLE_FILE_SHARE = 0.7;

interface Excerpt {
  path: string;
  ranges: LineRange[];
}

export async function codeFor(subject: BriefSubject): Promise<string> {
  const { run, task, range, maxChars = Infinity } = subject;
  if (!task) return '';
  const shown: string[] = [];
  let charsLeft = Math.min(maxChars, MAX_CHARS);
  for (const excerpt of await excerptsFor(subject, task)) {
    const text = await textAt(run.repository, range.to, excerpt.path);
    if (!text || isGenerated(text)) continue;
    for (const piece of piecesOf(excerpt, text, charsLeft)) {
      if (piece.length > charsLeft) continue;
      shown.push(piece);
      charsLeft -= piece.length + 2;
    }
  }
  return paragraphs(...shown);
}

/** The files that the task is to change come first. For a fix, those are the ones that it names. */
async function excerptsFor({ run, range }: BriefSubject, task: Task): Promise<Excerpt[]> {
  const { repository, folder, config } = run;
  const changes =
    range.from === range.to ? [] : await diffsByFile(repository, range.from, range.to, 0);
  const investigated = folder
    .read('investigation')
    .files.map(({ path, lines = '' }) => ({ path: normalizePath(path), lines }));
  const paths = [...new Set([...investigated, ...changes].map(({ path }) => path))];
  const own =
    task.kind === 'fix' ? namedFiles(task.goal, paths) : paths.filter(globMatcher(task.scope));
  const isPlanned = globMatcher(folder.read('plan').tasks.flatMap(({ scope }) => scope));
  const isTest = globMatcher(config.tests);

  const excerptOf = (path: string): Excerpt => {
    const diff = changes.find((change) => change.path === path)?.text ?? '';
    const isOwn = own.includes(path);
    const pointedAt = investigated
      .filter((file) => file.path === path && (isOwn || !isPlanned(path)))
      .flatMap(({ lines }) => rangesIn(lines))
      .map((each) => rangeAfter(diff, each));
    // A planned task may call what is in a new file. A fault may lie in any change.
    const needsChanges = isOwn || task.kind === 'fix' || /^new file mode/m.test(diff);
    const written = needsChanges && isCode(path) && !isTest(path) ? changedRanges(diff) : [];
    return { path, ranges: [...pointedAt, ...written.map(withMargin)] };
  };
  return [...new Set([...own, ...paths])].map(excerptOf).filter(({ ranges }) => ranges.length > 0);
}

const withMargin = ([first, last]: LineRange): LineRange => [
  first - MARGIN_LINES,
  last + MARGIN_LINES,
];

function piecesOf({ path, ranges }: Excerpt, text: string, maxChars: number): string[] {
  const lines = text.replace(/\n$/, '').split('\n');
  const joined = joinRanges(ranges, lines.length, MARGIN_LINES);
  const count = joined.reduce((sum, [first, last]) => sum + last - first + 1, 0);
  const whole = `--- ${path}, whole\n${lines.join('\n')}`;
  if (count >= lines.length * WHOLE_FILE_SHARE && whole.length <= maxChars) return [whole];
  return joined.map(
    ([first, last]) => `--- ${path}:${first}-${last}\n${lines.slice(first - 1, last).join('\n')}`,
  );
}
