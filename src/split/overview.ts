import { clip, estimateTokens, plural } from '../text/clip.ts';
import { formatRanges } from './grouping.ts';
import { type Hunk, labelOf } from './hunks.ts';

/** A shorter excerpt says no more than the hunk's heading. */
const SHORTEST_EXCERPT_CHARS = 100;
const DEEPEST_FOLDER = 8;

export type ShownHunk = Pick<Hunk, 'number' | 'name' | 'note' | 'text'>;

/** The most detailed view of the hunks that fits. Every view covers all the hunk numbers. */
export function overview(hunks: ShownHunk[], maxTokens: number): string {
  for (const view of viewsOf(hunks)) if (estimateTokens(view) <= maxTokens) return view;
  return `Hunks ${formatRanges(hunks.map(({ number }) => number))}: too many to list. Read them a stretch at a time.`;
}

/**
 * The views, most detailed first: whole hunks, hunks clipped shorter and shorter, headings only,
 * ranges by file, and ranges by folder at decreasing depth.
 */
function* viewsOf(hunks: ShownHunk[]): Generator<string> {
  const longest = hunks.reduce(
    (most, { text }) => Math.max(most, text.length),
    SHORTEST_EXCERPT_CHARS,
  );
  for (let chars = longest; chars >= SHORTEST_EXCERPT_CHARS; chars = Math.floor(chars * 0.7)) {
    yield hunks
      .map((hunk) => `${headingOf(hunk)}\n${clip(hunk.text, chars)}`.trimEnd())
      .join('\n\n');
  }
  yield hunks.map(headingOf).join('\n');
  yield rangesByPlace(hunks, (name) => name);
  for (let depth = DEEPEST_FOLDER; depth > 0; depth -= 1) {
    yield rangesByPlace(
      hunks,
      (name) => `${name.split('/').slice(0, -1).slice(0, depth).join('/') || '.'}/`,
    );
  }
}

export const headingOf = (hunk: ShownHunk): string => `Hunk ${hunk.number}: ${labelOf(hunk)}`;

/** One line for each range of consecutive hunks in the same file or folder. */
function rangesByPlace(hunks: ShownHunk[], placeOf: (name: string) => string): string {
  const found: { place: string; numbers: number[]; names: Set<string> }[] = [];
  for (const { number, name } of hunks) {
    const place = placeOf(name);
    if (found.at(-1)?.place !== place) found.push({ place, numbers: [], names: new Set() });
    found.at(-1)?.numbers.push(number);
    found.at(-1)?.names.add(name);
  }
  const lines = found.map(({ place, numbers, names }) => {
    const note = place.endsWith('/') ? plural(names.size, 'file') : '';
    return `Hunks ${formatRanges(numbers)}: ${labelOf({ name: place, note })}`;
  });
  return lines.join('\n');
}
