import type { FailedTest } from '../../record/evidence.ts';
import { isCleanButForCoverage, isCoverage } from './coverage.ts';
import { readEachPackage, splitByPackage } from './packages.ts';
import { type FailureParser, linesOf } from './parser.ts';
import { readTestRuns } from './test-runs.ts';

/**
 * The failed tests in a check's output, one entry each. Empty if no parser knows the output, or if
 * any test run in it cannot be parsed in full: with a partial list, a new failure could go unseen
 * among the old ones.
 */
export const readFailures = (output: string): FailedTest[] =>
  readEachPackage(output, readPackage) ?? [];

/** Whether a test run in the output stopped early, or names fewer failures than it counts. */
export const isCutShort = (output: string): boolean =>
  splitByPackage(linesOf(output)).some(({ lines }) => !readTestRuns(lines));

const readPackage: FailureParser = (lines) => {
  const failures = readTestRuns(lines);
  // A coverage tool also reports its miss after a crash, or after a runner that has no parser.
  const namesOnlyCoverage = failures?.length && failures.every(isCoverage);
  return namesOnlyCoverage && !isCleanButForCoverage(lines) ? undefined : failures;
};
