import type { FailedTest } from '../../../record/evidence.ts';
import { readEachPackage, readTestRuns } from '../failures.ts';

const LOCATED = /^([^\s:(]+\.\w+)(?::\d+(?::\d+)?|\(\d+,\d+\)): (.+)/;
const CRASH = /^Traceback |^panic: |^ +at \S|Assertion .* failed/;

/** What linters and type checkers report, without line numbers, one entry for each occurrence. */
export const readDiagnostics = (output: string): FailedTest[] =>
  readEachPackage(output, (lines) => {
    if (!readTestRuns(lines) || lines.some((line) => CRASH.test(line))) return undefined;
    return lines.flatMap((line) => {
      const [, file, name] = LOCATED.exec(line) ?? [];
      return file && name ? { file, name } : [];
    });
  }) ?? [];
