import type { FailedTest } from '../../../record/evidence.ts';
import { countOf, type FailureParser } from '../parser.ts';
import { resolveRepeats } from './repeats.ts';

const FILE = /^(PASS|FAIL) (?:\.\/)?(\S.*\.[cm]?[jt]sx?)(?: \([^()]*\))?$/;
const COVERAGE = /^Jest: .*(?:threshold|Coverage data)/;
const FIGURES = / \(-?[\d.]+%?\)|: [\d.]+%$/g;

type Run = {
  /** The failed file whose errors are being printed. */
  file?: string;
  failedFiles: number;
  headings: FailedTest[];
  /** The titles marked `✕` in the progress list. */
  marked: string[];
  /** A long run prints its failures again at the end. */
  isRepeating: boolean;
};

export const readJest: FailureParser = (lines) => {
  const failures: FailedTest[][] = [];
  let run: Run | undefined;
  for (const [at, line] of lines.entries()) {
    if (COVERAGE.test(line))
      failures.push([{ file: '', name: `(${line.slice(6).replace(FIGURES, '')})` }]);
    if (/^ *● +Cannot log after tests are done/.test(line))
      failures.push([{ file: '', name: '(late log)' }]);
    if (line.startsWith('No tests found, exiting with code 1')) return undefined;
    if (FILE.test(line) || line.startsWith('Test Suites: ')) {
      run ??= { failedFiles: 0, headings: [], marked: [], isRepeating: false };
    }
    if (!run) continue;
    if (line.startsWith('Test Suites: ')) {
      const tests = finishRun(run, line, lines[at + 1] ?? '');
      if (!tests) return undefined;
      failures.push(tests);
      run = undefined;
    } else if (!run.isRepeating) {
      const fileFailure = addLine(run, line);
      if (fileFailure) failures.push([fileFailure]);
    }
  }
  return run ? undefined : failures.flat();
};

/** Returns the failure of a whole file, which the summary does not count as a test. */
function addLine(run: Run, line: string): FailedTest | undefined {
  run.isRepeating = line === 'Summary of all failing tests';
  const [, verdict, file] = FILE.exec(line) ?? [];
  if (verdict) run.file = verdict === 'FAIL' ? file : undefined;
  if (verdict === 'FAIL') run.failedFiles += 1;
  const marked = /^ +✕ (.*)/.exec(line)?.[1];
  if (marked) run.marked.push(marked.replace(/ \([\d.]+ m?s\)$/, ''));
  const title = /^ {2}● (\S.*)/.exec(line)?.[1];
  if (!title || !run.file || title === 'Console') return undefined;
  if (title === 'Test suite failed to run') return { file: run.file, name: '(file failed)' };
  run.headings.push({ file: run.file, name: title.replaceAll(' › ', ' > ') });
  return undefined;
}

function finishRun(run: Run, suitesLine: string, testsLine: string): FailedTest[] | undefined {
  const suites = suitesLine.slice('Test Suites:'.length).trim();
  const tests = /^Tests: +(.*)/.exec(testsLine)?.[1];
  const ran = /(?:^|, )(\d+) of (\d+) total/.exec(suites);
  const allRan = !ran || Number(ran[1]) + countOf(suites, 'skipped') >= Number(ran[2]);
  if (tests === undefined || !allRan || countOf(suites, 'failed') !== run.failedFiles)
    return undefined;
  return resolveRepeats(run.headings, countOf(tests, 'failed'), run.marked);
}
