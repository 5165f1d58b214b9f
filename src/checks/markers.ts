import type { FileChange } from '../git/change.ts';
import { blankCommentsAndStrings } from '../text/code.ts';

/**
 * A code pattern to look for in one kind of file, such as a test's `.skip`. A match may span lines,
 * and its last line is the one reported.
 */
export interface Marker {
  files: RegExp;
  code: RegExp;
}

/** Fixture folders. Their files are data for tests, so a marker in one means nothing. */
export const TEST_DATA = /(^|\/)(_*fixtures_*|test[-_]?data)\//;

/**
 * Lists each line on which a change adds a marker, as `path:line: text`. A marker that was only
 * moved or reformatted does not count.
 */
export function addedMarkers(files: FileChange[], markers: Marker[]): string[] {
  const judged = files.filter(({ path }) => !TEST_DATA.test(path));
  const keyOf = (line: string) => line.replace(/[\s"'`;,]/g, '');
  const old = judged
    .flatMap(({ path, before }) => linesWithMarkers(path, before?.text, markers))
    .map(({ line }) => keyOf(line));
  return judged
    .flatMap(({ path, after }) => linesWithMarkers(path, after?.text, markers))
    .filter(({ line }) => {
      const at = old.indexOf(keyOf(line));
      if (at >= 0) old.splice(at, 1);
      return at < 0;
    })
    .map(({ path, number, line }) => `${path}:${number}: ${line.trim().slice(0, 120)}`);
}

function linesWithMarkers(path: string, text: string | undefined, markers: Marker[]) {
  const patterns = markers
    .filter(({ files }) => files.test(path))
    .map(({ code }) => new RegExp(code, 'gm'));
  if (!text || patterns.length === 0) return [];
  const code = blankCommentsAndStrings(path, text);
  const ends = patterns.flatMap((pattern) =>
    [...code.matchAll(pattern)].map((hit) => hit.index + hit[0].length),
  );
  const numbers = new Set(
    ends.sort((a, b) => a - b).map((end) => code.slice(0, end).split('\n').length),
  );
  const lines = text.split('\n');
  return [...numbers].map((number) => ({ path, number, line: lines[number - 1] ?? '' }));
}
