import type { Caveat } from '../../../record/evidence.ts';
import { plural } from '../../../text/clip.ts';
import { caveatsFrom, codeSpan, codeSpans, type Remark } from '../wording.ts';
import { commentSyntaxOf } from './file-kinds.ts';
import { movedLines } from './moved-lines.ts';
import type { ChangedFile } from './net-change.ts';
import { switchedOff } from './switched-off.ts';
import { ancestorsOf, type Line } from './version.ts';

const MAX_TESTS = 5;

/** The first line of an import, or of a declaration of the file's own package. */
const IMPORTS = [
  /^\s*(import\s|from \S+ import\b|(pub )?use [\w:\\{]|using [\w. =]+;|#\s*include\b|extern crate )/,
  /^\s*(package [\w.]+;?$|(pub )?mod \w+;|require(_relative|_once)?[ (]+['"][^'"]*['"]\)?;?$)/,
  /^\s*(const|let|var) [^=]+= (require|await import)\([^()]*\)(\.\w+)*;?$/,
  /^(const|let|var) \{$/,
];

/** Lines that start a test or a snapshot. The last group is its name. */
const TEST_STARTS = [
  /^\s*(?:(?:Deno\.|t\.)?(?:test|it|specify|scenario)(?:\.\w+)*|t\.Run|TEST_CASE)[ (]+(['"`])(.+?)\1/,
  /\b(?:def|func|function|void|fun) (?:\(.*?\) )?(test\w*)/i,
  /^\s*(?:public )?(?:async )?(?:fn|fun|void|Task|(?<=public )function) (\w+)\(\)/,
  /^TEST\w*\((\w+, *\w+)\)/,
  /^exports\[`(.+)`\]/,
];

/** The base commit's tests that are gone or have lost lines. */
export function oldTestCaveats(files: ChangedFile[]): Caveat[] {
  const remarks = testLosses(files).map(
    ({ path, what }): Remark => ({
      subjects: [path],
      text: `Old tests changed: ${codeSpan(path)} ${what}.`,
    }),
  );
  return caveatsFrom('old-tests-changed', remarks, 'Old tests also changed in');
}

/** The files whose tests lose something, by their first path. `what` completes a sentence about one. */
export function testLosses(files: ChangedFile[]): { path: string; what: string }[] {
  const moved = movedLines(files, ({ isTest }) => isTest);
  return files.flatMap((file) => {
    const what = describeLoss(file, moved);
    const [path = ''] = file.paths;
    return what ? [{ path, what }] : [];
  });
}

function describeLoss({ before, after, isBinary }: ChangedFile, moved: Set<Line>) {
  if (!before) return undefined;
  if (before.kind === 'test') {
    if (isBinary) return after ? 'was replaced' : 'is gone';
    // A Rust file's tests run wherever it is.
    if (after && after.kind !== 'test' && !after.path.endsWith('.rs'))
      return `is now ${codeSpan(after.path)}, which is not a test file`;
  }
  const isSource = commentSyntaxOf(before.path) !== undefined;
  const lost = before.lines.filter(
    (line) =>
      line.isTest && line.isChanged && !moved.has(line) && (!isSource || testsSomething(line)),
  );
  const namesOf = (lines: Line[]) => codeSpans(lines.flatMap(testAround), MAX_TESTS);
  if (!after) {
    const names = namesOf(lost);
    return lost.length > 0 ? `is gone${names && `, with ${names}`}` : undefined;
  }
  const off = isSource
    ? switchedOff(before, after).filter((line) => line.isTest && testsSomething(line))
    : [];
  const losses = [
    ...(lost.length > 0 ? [`${plural(lost.length, 'line')} removed or rewritten`] : []),
    // A diff shows only some of these, so they are not counted.
    ...(off.length > 0 ? ['lines switched off'] : []),
  ];
  if (losses.length === 0) return undefined;
  const names = namesOf([...lost, ...off]);
  return `had ${losses.join(' and ')}${names && `, in ${names}`}`;
}

const testsSomething = (line: Line): boolean =>
  /[^\s()[\]{};,]/.test(line.code) &&
  !ancestorsOf(line).some(({ code }) => IMPORTS.some((form) => form.test(code)));

const testAround = (line: Line): string[] =>
  ancestorsOf(line)
    .flatMap(({ code }) => TEST_STARTS.flatMap((form) => form.exec(code)?.at(-1) ?? []))
    .slice(0, 1);
