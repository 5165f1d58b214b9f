import type { FailedTest } from '../../../record/evidence.ts';
import { countOf, type FailureParser, within } from '../parser.ts';
import { resolveRepeats } from './repeats.ts';

const START = /^ RUN {2}v\d|^⎯+ (?:Startup|Unhandled) Errors? ⎯/;
const SECTION = /^⎯+ Failed (Suites|Tests) (\d+) ⎯/;
/** A project's name stands between bars, or between spaces where vitest coloured it. */
const HEADING = /^ FAIL {2}(?:[| ](.+?)[| ] +)?(.+)/;
const SUMMARY = /^ +(Test Files|Tests|Errors) {2}(.+)/;
const COVERAGE =
  /^ERROR: (?:Coverage for|Uncovered) (\w+) \([\d.]+%?\) (?:does not meet|exceed) (.+)/;

type Run = {
  Suites: FailedTest[];
  Tests: FailedTest[];
  section?: 'Suites' | 'Tests';
  failedSuites: number;
  /** The titles marked `×` in the progress list. */
  marked: string[];
  /** The files that unhandled errors came from. */
  origins: string[];
  summary: Map<string, string>;
};

export const readVitest: FailureParser = (lines) => {
  const failures: FailedTest[][] = [];
  let run: Run | undefined;
  for (const line of lines) {
    if (run && line.startsWith(' RUN  v')) return undefined;
    if (START.test(line) || SECTION.test(line)) {
      run ??= {
        Suites: [],
        Tests: [],
        failedSuites: 0,
        marked: [],
        origins: [],
        summary: new Map(),
      };
    }
    const [, measure, threshold = ''] = COVERAGE.exec(line) ?? [];
    if (measure) {
      const scope = threshold.replace(/ threshold \([\d.]+%?\)/, '');
      failures.push([{ file: '', name: `(${measure} coverage, ${scope})` }]);
    }
    if (!run) continue;
    addLine(run, line);
    if (line.startsWith('No test files found, exiting with code 0')) run = undefined;
    else if (run.summary.has('Tests') && /^ +Duration {2}/.test(line)) {
      const tests = finishRun(run, lines.length);
      if (!tests) return undefined;
      failures.push(tests);
      run = undefined;
    }
  }
  return run ? undefined : failures.flat();
};

function addLine(run: Run, line: string): void {
  const [, section, count] = SECTION.exec(line) ?? [];
  if (section === 'Suites' || section === 'Tests') run.section = section;
  if (section === 'Suites') run.failedSuites = Number(count);
  const [, project = '', heading] = HEADING.exec(line) ?? [];
  if (heading && run.section) {
    const [file = '', ...path] = heading.split(' > ');
    const name = within(project, path.join(' > ') || '(file failed)');
    run[run.section].push({ file: path.length > 0 ? file : (file.split(' [ ')[0] ?? file), name });
  }
  const marked = /^ +× (.*) \d+ms/.exec(line)?.[1];
  if (marked && !run.section) run.marked.push(marked);
  const origin = /^This error originated in "(.+)" test file/.exec(line)?.[1];
  if (origin) run.origins.push(origin);
  const [, label, counts = ''] = SUMMARY.exec(line) ?? [];
  if (label) run.summary.set(label, counts);
}

function finishRun(run: Run, lineCount: number): FailedTest[] | undefined {
  const [files = '', tests = '', errors = ''] = ['Test Files', 'Tests', 'Errors'].map((key) =>
    run.summary.get(key),
  );
  const failedSuites = resolveRepeats(run.Suites, run.failedSuites);
  const failedTests = resolveRepeats(run.Tests, countOf(tests, 'failed'), run.marked);
  const length = countOf(errors, 'error');
  if (!failedSuites || !failedTests || !allRan(files) || !allRan(tests) || length > lineCount)
    return undefined;
  if (countOf(files, 'failed') > failedSuites.length + failedTests.length) return undefined;
  const unhandled = Array.from({ length }, (_, at) => ({
    file: run.origins[at] ?? '',
    name: '(unhandled error)',
  }));
  return [...failedSuites, ...failedTests, ...unhandled];
}

/** After `--bail` or a worker's crash, the counts fall short of the total in brackets. */
function allRan(summary: string): boolean {
  const total = Number(/\((\d+)\)$/.exec(summary)?.[1] ?? 0);
  return (
    summary.split(' | ').reduce((sum, part) => sum + (Number.parseInt(part, 10) || 0), 0) >= total
  );
}
