import { section } from '../../agent/brief.ts';
import { changeBetween, type DiffText, diffsByFile, type FileChange } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import { hasGeneratedName, hasGeneratedNotice, isGenerated } from '../../symbols/vendored.ts';
import { bullets, paragraphs, plural } from '../../text/clip.ts';
import { isCode, isLockFile } from '../caveats/change/file-kinds.ts';

const MAX_LISTED = 300;
/** A change of up to this many lines to a file says little without the code around it. */
const SMALL_CHANGE_LINES = 30;
/** In a diff of up to this many lines, tests included, every file has room for that. */
const SMALL_DIFF_LINES = 300;
const WIDE_CONTEXT_LINES = 20;
const SNAPSHOT = /\.(snap|ambr|golden)$/;
const IN_SNAPSHOT_FOLDER = /(^|\/)__snapshots__\//;

type Range = { from: string; to: string };

/**
 * A diff for a reviewer. Generated files and snapshots are only named, as are the largest files if
 * there is no room for all. The model can read those with the `diff` tool. `base` is where the run began.
 */
export async function diffWithin(
  repository: Repository,
  range: Range,
  maxChars: number,
  base = range.from,
): Promise<string> {
  const { from, to } = range;
  const [files, wide, isOnlyNamed] = await Promise.all([
    diffsByFile(repository, from, to),
    diffsByFile(repository, from, to, WIDE_CONTEXT_LINES),
    generatedFiles(repository, { from: base, to }),
  ]);
  const written = files.filter(({ path }) => !isOnlyNamed(path));
  const shown = new Map<string, string>();
  let charsLeft = sizeOf(written) <= maxChars * 0.9 ? maxChars * 0.9 : maxChars * 0.75;
  const show = ({ path, text }: DiffText) => {
    const extra = text.length - (shown.get(path)?.length ?? 0);
    if (extra > charsLeft) return;
    charsLeft -= extra;
    shown.set(path, text);
  };
  written.toSorted((a, b) => a.text.length - b.text.length).forEach(show);
  const isSmall = written.reduce((sum, file) => sum + changedLines(file), 0) <= SMALL_DIFF_LINES;
  wide
    .filter(({ path }) => shown.has(path) && isCode(path))
    .filter((file) => isSmall || changedLines(file) <= SMALL_CHANGE_LINES)
    .forEach(show);

  const named = (why: string, some: DiffText[]) =>
    some.length > 0 && `${why}\n${bullets(some.map(withSize), MAX_LISTED)}`;
  return paragraphs(
    files.map(({ path }) => shown.get(path) ?? '').join(''),
    section(
      'not-shown',
      paragraphs(
        named(
          `Too large for this brief. Read these files of ${from}..${to} with the diff tool:`,
          written.filter(({ path }) => !shown.has(path)),
        ),
        named(
          'Generated files and snapshots, which the diff tool shows:',
          files.filter(({ path }) => isOnlyNamed(path)),
        ),
      ),
    ),
  );
}

/** Each changed file with the size of its change. */
export async function changedFiles(repository: Repository, { from, to }: Range): Promise<string> {
  const files = from === to ? [] : await diffsByFile(repository, from, to, 0);
  return bullets(files.map(withSize), 50);
}

const withSize = (file: DiffText): string =>
  `${file.path} (${plural(changedLines(file), 'line')} changed)`;

const sizeOf = (files: DiffText[]): number => files.reduce((sum, { text }) => sum + text.length, 0);

const changedLines = ({ text }: DiffText): number =>
  text.slice(text.indexOf('\n@@')).match(/^[-+]/gm)?.length ?? 0;

/**
 * A notice or an attribute counts only if it was there before the run, so that a builder cannot hide
 * a file with one. A name alone is not enough for code: people write `key_gen.py` too.
 */
async function generatedFiles(
  repository: Repository,
  { from, to }: Range,
): Promise<(path: string) => boolean> {
  const { files } = await changeBetween(repository, from, to);
  const input = files.map(({ path }) => `${path}\0`).join('');
  const fields = await repository.git.fields(
    ['check-attr', '-z', '--stdin', 'linguist-generated'],
    { input },
  );
  const marked = new Set([
    ...fields.filter((_, at) => at % 3 === 0 && ['set', 'true'].includes(fields[at + 2] ?? '')),
    ...files.filter(isGeneratedCode).map(({ path }) => path),
  ]);
  return (path) => marked.has(path) || isLockFile(path) || isSnapshot(path);
}

const isGeneratedCode = ({ path, before, after = before }: FileChange): boolean =>
  hasGeneratedNotice(before?.text ?? '') ||
  (hasGeneratedName(path) && isGenerated(after?.text ?? ''));

const isSnapshot = (path: string): boolean =>
  SNAPSHOT.test(path) || (IN_SNAPSHOT_FOLDER.test(path) && !/\.[cm]?[jt]sx?$|\.py$/.test(path));
