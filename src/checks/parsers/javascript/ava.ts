import type { FailedTest } from '../../../record/evidence.ts';
import { type FailureParser, indentOf } from '../parser.ts';
import { STOPS } from '../stops.ts';

const RULE = '  ─';
const MARK = /^ {2}(?:✘ \[fail\]:|✖) (.+)/;
const COUNT = /^ {2}(\d+) (?:test|hook)s? failed$/;
const PASSED = /^ {2}\d+ tests? passed$/;
const LOCATION = /^ {2}(\S+):\d+$/;
const CUT_SHORT = /^ {2}(?:`--fail-fast` is on\. \w|[✘✖] Timed out while running tests)/;
/** Failures that the summary does not count as tests, each with a pattern that gives the file. */
const FILE_FAILURES: [RegExp, string][] = [
  [/^ {2}(?:Uncaught exception|Unhandled rejection) in (\S+)$/, '(unhandled error)'],
  [/^ {2}[✘✖] (\S+) exited (?:with a non-zero exit code|due to)/, '(file failed)'],
  [/^ {2}[✘✖] (?:No tests found in|Exiting due to \S+ when running) ([^\s,]+)/, '(file failed)'],
  [/^ {2}[✘✖] \d+ tests? remaining in (\S+)$/, STOPS.aborted],
];

export const readAva: FailureParser = (lines) => {
  const failures: FailedTest[][] = [];
  let marks: string[] = [];
  let isRunning = false;
  /** Where the details of the failures begin. They stand between two rules, before the summary. */
  let detailsAt: number | undefined;
  for (const [at, line] of lines.entries()) {
    if (indentOf(line) !== 2) continue;
    if (CUT_SHORT.test(line)) return undefined;
    const fileFailures = fileFailuresIn(line);
    const mark = MARK.exec(line)?.[1];
    if (fileFailures.length > 0) failures.push(fileFailures);
    else if (mark && detailsAt === undefined) marks.push(mark);
    isRunning ||= line.startsWith('  ✘ [fail]: ');
    if (line !== RULE) continue;

    const summary = lines.slice(at + 1, at + 4);
    const count = summary.reduce((sum, text) => sum + Number(COUNT.exec(text)?.[1] ?? 0), 0);
    if (count === 0) {
      detailsAt = marks.length > 0 && !summary.some((text) => PASSED.test(text)) ? at : undefined;
      continue;
    }
    const tests = namesIn(lines.slice(detailsAt ?? at, at).filter(Boolean), marks.slice(-count));
    if (tests.length !== count) return undefined;
    failures.push(tests);
    [marks, isRunning, detailsAt] = [[], false, undefined];
  }
  return isRunning ? undefined : failures.flat();
};

const fileFailuresIn = (line: string): FailedTest[] =>
  FILE_FAILURES.flatMap(([pattern, name]) => {
    const file = pattern.exec(line)?.[1];
    return file ? { file, name } : [];
  });

/** A mark runs the title and the error together. The details repeat the title on its own. */
function namesIn(details: string[], marks: string[]): FailedTest[] {
  const tests: FailedTest[] = [];
  for (const [at, line] of details.entries()) {
    const mark = marks[tests.length];
    if (mark === undefined || !`  ${mark} `.startsWith(`${line} `) || !line.trim()) continue;
    // The prefix that stands for the file is left out: it changes with the set of files that run.
    const name = line.trim().split(' › ').at(-1) ?? '';
    tests.push({ file: LOCATION.exec(details[at + 1] ?? '')?.[1] ?? '', name });
  }
  return tests;
}
