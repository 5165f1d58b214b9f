// Ranges of a file's lines: reading them, following them through a diff, and joining them.

/** Lines count from 1, and both ends are included. */
export type LineRange = [first: number, last: number];

const HUNK = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/gm;

/** The ranges in a text such as `10-40, 95`. */
export const rangesIn = (text: string): LineRange[] =>
  [...text.matchAll(/(\d+)(?:\s*[-–:]\s*L?(\d+))?/g)].map(([, first, last = first]) => [
    Number(first),
    Number(last),
  ]);

/** The lines that a diff's hunks have on their new side. */
export const changedRanges = (diff: string): LineRange[] =>
  hunksIn(diff).map(({ to, added }) => [to, to + Math.max(0, added - 1)]);

/** Where a range is after a diff without context. An end that was replaced takes in all the new lines. */
export const rangeAfter = (diff: string, [first, last]: LineRange): LineRange => [
  lineAfter(diff, first, 'start'),
  lineAfter(diff, last, 'end'),
];

function lineAfter(diff: string, line: number, edge: 'start' | 'end'): number {
  let shift = 0;
  for (const { from, removed, to, added } of hunksIn(diff)) {
    if (line < from + (removed === 0 ? 1 : 0)) break;
    if (line < from + removed) return edge === 'start' ? to : to + Math.max(0, added - 1);
    shift += added - removed;
  }
  return line + shift;
}

const hunksIn = (diff: string) =>
  [...diff.matchAll(HUNK)].map((hunk) => {
    const [from = 0, removed = 1, to = 0, added = 1] = hunk
      .slice(1)
      .map((each) => Number(each ?? 1));
    return { from, removed, to, added };
  });

/** In order and within a file of `length` lines. Ranges up to `maxGap` lines apart become one. */
export function joinRanges(ranges: LineRange[], length: number, maxGap: number): LineRange[] {
  const joined: LineRange[] = [];
  for (const [start, end] of ranges.toSorted(([a], [b]) => a - b)) {
    const [first, last] = [Math.max(1, start), Math.min(end, length)];
    if (last < first) continue;
    const previous = joined.at(-1);
    if (previous && first - previous[1] <= maxGap + 1) previous[1] = Math.max(previous[1], last);
    else joined.push([first, last]);
  }
  return joined;
}
