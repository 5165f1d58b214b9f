import type { FileChange } from '../git/change.ts';
import { codeIn } from '../text/code.ts';

/** Code that means something in files of one kind. It may span lines, and its last one is cited. */
export interface Marker {
  files: RegExp;
  code: RegExp;
}

/** Samples for tests to read, which may hold anything. */
export const TEST_DATA = /(^|\/)(_*fixtures_*|test[-_]?data)\//;

/** Cites each line on which a change adds a marker. One that was only moved or reformatted is not added. */
export function addedMarkers(files: FileChange[], markers: Marker[]): string[] {
  const judged = files.filter(({ path }) => !TEST_DATA.test(path));
  const keyOf = (line: string) => line.replace(/[\s"'`;,]/g, '');
  const old = judged
    .flatMap(({ path, before }) => marked(path, before?.text, markers))
    .map(({ line }) => keyOf(line));
  return judged
    .flatMap(({ path, after }) => marked(path, after?.text, markers))
    .filter(({ line }) => {
      const at = old.indexOf(keyOf(line));
      if (at >= 0) old.splice(at, 1);
      return at < 0;
    })
    .map(({ path, number, line }) => `${path}:${number}: ${line.trim().slice(0, 120)}`);
}

function marked(path: string, text: string | undefined, markers: Marker[]) {
  const patterns = markers
    .filter(({ files }) => files.test(path))
    .map(({ code }) => new RegExp(code, 'gm'));
  if (!text || patterns.length === 0) return [];
  const code = codeIn(path, text);
  const ends = patterns.flatMap((pattern) =>
    [...code.matchAll(pattern)].map((hit) => hit.index + hit[0].length),
  );
  const numbers = new Set(
    ends.sort((a, b) => a - b).map((end) => code.slice(0, end).split('\n').length),
  );
  const lines = text.split('\n');
  return [...numbers].map((number) => ({ path, number, line: lines[number - 1] ?? '' }));
}
