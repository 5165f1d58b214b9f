import type { FailedTest } from '../../record/evidence.ts';
import { hasOnlyCause } from './packages.ts';
import { anyOf } from './parser.ts';
import { mentionsError, showsFailure, WRAPPER } from './signs.ts';
import { readTestRuns } from './test-runs.ts';

const MISSED = anyOf(
  /^ERROR: (?:Coverage for|Uncovered) \w+ \([\d.]+%?\) (?:does not meet|exceed)/, // nyc, c8, vitest
  /^Jest: .*threshold/,
  /^[#ℹ] Error: [\d.]+% \w+ coverage does not meet threshold/, // node:test
  /^# ERROR: incomplete \w+ coverage/, // node-tap
  /^FAIL Required test coverage of /, // pytest-cov
  /^(?:ERROR: )?Coverage failure: total of /, // coverage.py
  /^SimpleCov failed with exit \d+ due to a coverage related error/,
  /^\[ERROR\] Failed to execute goal \S+jacoco.*Coverage checks have not been met/,
);
/** The last words of a test run. Before them, "error" may be a passing test's title or log. */
const SUMMARY = anyOf(
  /^ {2}\d+ (?:passing|tests? passed)|^ *Tests:? +\d+ passed|^[#ℹ] pass +\d|^# \{ total: |^# time=\d/,
  /^(?:=+ )?\d+ passed.* in [\d.]+s|^Ran \d+ tests? /,
  /^\d+ (?:examples?|runs), |^(?:\[\w+\] )?Tests run: \d+, .*Skipped: \d+$/,
);
const PASSED_TEST = /^\s*(?:[✔✓] |ok \d|# Subtest: |\(pass\) )/;

/** Whether a missed coverage threshold is all that went wrong. In doubt, it is not. */
export const missesOnlyCoverage = (output: string): boolean =>
  hasOnlyCause(output, missesCoverage, isCleanButForCoverage);

function missesCoverage(lines: string[]): boolean {
  const has = (pattern: RegExp) => lines.some((line) => pattern.test(line));
  // node-tap demands full coverage. In TAP, it shows a miss only by printing the table.
  return has(MISSED) || (has(/^# \{ total: /) && has(/^All files +\|(?: +100 \|){0,3} +\d\d?[. ]/));
}

/** Whether a failure is a missed threshold. In a monorepo, its name follows the package's. */
export const isCoverage = ({ file, name }: FailedTest): boolean =>
  !file && /(?:^|> )\(.*coverage.*\)$/i.test(name);

export function isCleanButForCoverage(lines: readonly string[]): boolean {
  if (!readTestRuns(lines)?.every(isCoverage)) return false;
  const summaryAt = lines.findLastIndex((line) => SUMMARY.test(line));
  return lines.every((line, at) => {
    if (MISSED.test(line) || WRAPPER.test(line)) return true;
    // A test with no summary after it belongs to a run that was cut short.
    if (PASSED_TEST.test(line)) return at < summaryAt;
    return !showsFailure(line) && (at < summaryAt || !mentionsError(line));
  });
}
