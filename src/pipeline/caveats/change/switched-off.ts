// Finds old lines that are still in a file, but that added lines keep from running.
import { countEach } from '../../../lists.ts';
import { indentOf, type Line, type Version } from './version.ts';

const RETURN = /^\s*return(?! (if|unless)\b)( None| nil|\b[^;{]*;)?$/;
const NEVER = /^\s*if[ (]+(false|False|0)[ )]*[{:]?$/;
const OPENS_COMMENT = /^\/\*(?!.*\*\/)/;
const TRIPLE_QUOTES = /"""|'''/g;

/** The lines of `after` that ran in `before`, and no longer do. */
export function switchedOff(before: Version, after: Version): Line[] {
  const deadNow = deadLines(after);
  if (deadNow.size === 0) return [];
  const keyOf = ({ code }: Line) => code.trim();
  const countLive = ({ lines }: Version, dead: Set<Line>) =>
    countEach(lines.filter((line) => !dead.has(line)).map(keyOf));
  const [old, now] = [countLive(before, deadLines(before)), countLive(after, deadNow)];
  return [...deadNow].filter((line) => (old.get(keyOf(line)) ?? 0) > (now.get(keyOf(line)) ?? 0));
}

/** The lines that a changed line keeps from running. */
function deadLines({ path, lines }: Version): Set<Line> {
  const dead = lines.flatMap((line, at) => {
    const reach = line.isChanged && reachOf(line);
    return reach ? reach(lines.slice(at + 1)) : [];
  });
  return new Set([...dead, ...(path.endsWith('.py') ? quotedLines(lines) : [])]);
}

/** If a line switches others off, the function that picks them from those below it. */
function reachOf(line: Line): ((below: Line[]) => Line[]) | undefined {
  const depth = indentOf(line.text);
  const inBlock = (ends: (next: Line, at: number) => boolean) => (below: Line[]) =>
    // The block may end among the lines that no diff shows.
    until(
      below,
      (next, at) => next.number > line.number + at + 1 || (next.code !== '' && ends(next, at)),
    );

  // In the text of a glob, `/*` follows other characters.
  if (OPENS_COMMENT.test(line.comment) && /(^|[\s;{])\/\*/.test(line.text))
    return (below) => until(below, ({ text }) => text.includes('*/'));
  if (RETURN.test(line.code)) return inBlock(({ text }) => indentOf(text) < depth);
  if (!NEVER.test(line.code)) return undefined;
  return line.code.endsWith('{')
    ? inBlock(({ text }) => indentOf(text) <= depth && /^\s*\}(?!\))/.test(text))
    : inBlock(({ text }, at) => at > 0 && indentOf(text) <= depth);
}

/** The lines within each pair of changed lines that open and close a Python string. */
function quotedLines(lines: Line[]): Line[] {
  const ends = lines.flatMap(({ text, isChanged }, at) =>
    isChanged && text.match(TRIPLE_QUOTES)?.length === 1 ? at : [],
  );
  return ends.flatMap((end, nth) =>
    nth % 2 === 1 ? lines.slice((ends[nth - 1] ?? end) + 1, end) : [],
  );
}

function until(lines: Line[], ends: (line: Line, at: number) => boolean): Line[] {
  const end = lines.findIndex(ends);
  return end < 0 ? lines : lines.slice(0, end);
}
