// Tells the lines that a change only moves or reformats from those that it really removes.
import { groupBy } from '../../../lists.ts';
import { commentSyntaxOf, STRING } from './file-kinds.ts';
import type { ChangedFile } from './net-change.ts';
import type { Line, Version } from './version.ts';

/** A reformatted line is near the front of the queue, so a huge rewrite need not try them all. */
const MAX_CANDIDATES = 200;

const TOKEN = new RegExp(`${STRING.source}|\\w+|[^\\s,;]`, 'g');

/** A line without its layout: its tokens, each followed by a line break. */
interface Tokens {
  line: Line;
  text: string;
  next?: Tokens;
}

/** The removed lines that were added again, in any file, however they are indented or wrapped. */
export function movedLines(files: ChangedFile[], counts: (line: Line) => boolean): Set<Line> {
  const changedIn = (version?: Version) =>
    tokensOf(version, counts).filter(({ line }) => line.isChanged);
  const removed = files.flatMap(({ before }) => changedIn(before));
  const added = removed.length > 0 ? files.flatMap(({ after }) => changedIn(after)) : [];
  const [byText, byStart] = [groupBy(added, ({ text }) => text), groupBy(added, firstToken)];
  const moved = new Set<Line>();
  const isFree = ({ line }: Tokens) => !moved.has(line);

  for (const old of removed) {
    if (!isFree(old)) continue;
    const candidates = [
      ...(byText.get(old.text)?.filter(isFree).slice(0, 1) ?? []),
      ...(byStart.get(firstToken(old))?.filter(isFree).slice(0, MAX_CANDIDATES) ?? []),
    ];
    const [longest = []] = candidates
      .map((candidate) => sameTokens(old, candidate))
      .sort((a, b) => b.length - a.length);
    for (const line of longest) moved.add(line);
  }
  return moved;
}

const firstToken = ({ text }: Tokens): string => text.slice(0, text.indexOf('\n'));

function tokensOf(version: Version | undefined, counts: (line: Line) => boolean): Tokens[] {
  if (!version) return [];
  const isSource = commentSyntaxOf(version.path) !== undefined;
  const all = version.lines
    .filter(counts)
    .map((line): Tokens => ({ line, text: isSource ? codeTokens(line) : dataToken(line) }))
    .filter(({ text }) => text);
  for (const [at, each] of all.entries()) each.next = all[at + 1];
  return all;
}

/** A formatter may also change quotes, commas and semicolons. */
const codeTokens = ({ code }: Line): string =>
  (code.match(TOKEN) ?? []).map((token) => `${token.replace(/^'(.*)'$/, '"$1"')}\n`).join('');

/** In a snapshot, layout is part of what is expected. A list's last item gains a comma as it grows. */
const dataToken = ({ text }: Line): string => `${text.replace(/,?\r?$/, '')}\n`;

/** The lines from these two on that hold the same tokens and end together, or none. */
function sameTokens(old: Tokens, now: Tokens): Line[] {
  const lines = [old.line, now.line];
  let [one, other] = [old, now];
  while (one.text !== other.text) {
    const [short, long] = one.text.length < other.text.length ? [one, other] : [other, one];
    if (!short.next || !long.text.startsWith(short.text)) return [];
    lines.push(short.next.line);
    [one, other] = [short.next, { ...long, text: long.text.slice(short.text.length) }];
  }
  return lines;
}
