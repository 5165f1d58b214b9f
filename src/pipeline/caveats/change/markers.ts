import { countEach, groupBy } from '../../../lists.ts';
import type { Caveat } from '../../../record/evidence.ts';
import { isVendoredOrGenerated } from '../../../symbols/vendored.ts';
import { caveatsFrom, codeSpan, type Remark } from '../wording.ts';
import { commentSyntaxOf, STRING } from './file-kinds.ts';
import { MARKERS, type Marker, type MarkerPattern } from './marker-patterns.ts';
import type { ChangedFile } from './net-change.ts';
import type { Line, Version } from './version.ts';

const MAX_QUOTE_CHARS = 120;
const STRINGS = new RegExp(STRING, 'g');

/** Where exits and suppressions are usual, and act on nothing that ships. */
const EXEMPT_FILES = [
  /(?<!\b(src|lib)\/.*)(?<![^/])(bench(es)?|benchmark[^/]*)\//,
  /\.(tst|test-d)\.[cm]?tsx?$/,
  /(^|\/)dependabot\.ya?ml$/,
];

/** A changed line that holds a marker, and the words that matched. */
interface Hit {
  file: ChangedFile;
  line: Line;
  words: string;
}

/** The files that gain a marker in code that is not a test. */
export function markerCaveats(files: ChangedFile[]): Caveat[] {
  const remarks = MARKERS.flatMap((marker) =>
    gainsOf(marker, files).map(([{ file, line, words }, ...more]): Remark => {
      const path = file.after?.path ?? '';
      const others = more.length > 0 ? ` (and ${more.length} more in that file)` : '';
      const text = `The change adds ${marker.name} at ${codeSpan(`${path}:${line.number}`)}${others}: ${quote(line, words)}`;
      return { subjects: [path], text };
    }),
  );
  return caveatsFrom('marker', remarks, 'There are also new markers in');
}

/** The marker's new lines, file by file. */
function gainsOf(marker: Marker, files: ChangedFile[]): [Hit, ...Hit[]][] {
  const hitsIn = (side: 'before' | 'after') =>
    files.flatMap((file) => hitsOf(marker, file[side]).map((hit) => ({ ...hit, file })));
  const [removed, added] = [hitsIn('before'), hitsIn('after')];
  // A line that moved, even to another file, is not new. Nor is a marker whose line was edited.
  const asLine = ({ line }: Hit) => line.text.replace(/\s/g, '');
  const asMarker = ({ file, words }: Hit) => `${file.paths[0]}\0${words}`;
  const gained = subtract(
    subtract(added, removed, asLine),
    subtract(removed, added, asLine),
    asMarker,
  );
  return [...groupBy(gained, ({ file }) => file).values()];
}

function subtract(hits: Hit[], others: Hit[], keyOf: (hit: Hit) => string): Hit[] {
  const left = countEach(others.map(keyOf));
  return hits.filter((hit) => {
    const count = left.get(keyOf(hit)) ?? 0;
    left.set(keyOf(hit), count - 1);
    return count <= 0;
  });
}

function hitsOf(marker: Marker, version?: Version): Omit<Hit, 'file'>[] {
  if (version?.kind !== 'code' || !commentSyntaxOf(version.path)) return [];
  if (EXEMPT_FILES.some((files) => files.test(version.path))) return [];
  if (marker.isUsualInVendoredCode && isVendoredOrGenerated(version.path)) return [];
  const patterns = marker.patterns.filter(({ files }) => files?.test(version.path) ?? true);
  return version.lines
    .filter(({ isChanged, isTest }) => isChanged && !isTest)
    .flatMap((line) => {
      const [words] = patterns.flatMap(
        ({ within, pattern }) => pattern.exec(partOf(line, within))?.[0] ?? [],
      );
      return words ? [{ line, words }] : [];
    });
}

function partOf({ code, comment }: Line, within: MarkerPattern['within']): string {
  if (within === 'comment') return comment;
  return within === 'code' ? code.replace(STRINGS, '""') : code;
}

/** The line, or of a long one the part from the marker on. */
function quote({ text }: Line, words: string): string {
  const isLong = text.trim().length > MAX_QUOTE_CHARS;
  return codeSpan(isLong ? text.slice(Math.max(0, text.indexOf(words))) : text, MAX_QUOTE_CHARS);
}
