import type { FailedTest } from '../../record/evidence.ts';
import { readJest } from './javascript/jest.ts';
import { readNodeSpec } from './javascript/node-spec.ts';
import { readVitest } from './javascript/vitest.ts';
import { splitByPackage } from './packages.ts';
import { type FailureParser, linesOf } from './parser.ts';
import { readCargo } from './runners/cargo.ts';
import { readGo } from './runners/go.ts';
import { readPytest } from './runners/pytest.ts';
import { readTap } from './runners/tap.ts';

const PARSERS: FailureParser[] = [
  readTap, // also node:test as Node 20 prints it
  readNodeSpec,
  readVitest,
  readJest,
  readPytest,
  readGo,
  readCargo,
];

/** Reads the runs of every test runner that has a parser. */
export const readTestRuns: FailureParser = (lines) => {
  const parsed = PARSERS.map((read) => read(lines));
  return parsed.includes(undefined) ? undefined : parsed.flatMap((tests) => tests ?? []);
};

/**
 * The failed tests in a check's output, one entry each. Empty if no parser knows the output, or if
 * any test run in it cannot be parsed in full: with a partial list, a new failure could go unseen
 * among the old ones.
 */
export const readFailures = (output: string): FailedTest[] =>
  readEachPackage(output, readTestRuns) ?? [];

/** Whether a test run in the output stopped early, or names fewer failures than it counts. */
export const isCutShort = (output: string): boolean =>
  splitByPackage(linesOf(output)).some(({ lines }) => !readTestRuns(lines));

/** Undefined if a package's output cannot be read in full, or does not say why it failed. */
export function readEachPackage(output: string, read: FailureParser): FailedTest[] | undefined {
  const found: FailedTest[][] = [];
  for (const { lines, hasFailed, qualify } of splitByPackage(linesOf(output))) {
    const failures = read(lines);
    if (!failures || (hasFailed && failures.length === 0)) return undefined;
    found.push(failures.map(qualify));
  }
  return found.flat();
}
