import type { FailedTest } from '../../record/evidence.ts';
import { readCargo } from './cargo.ts';
import { readGo } from './go.ts';
import { readJest } from './jest.ts';
import { readNodeSpec } from './node-spec.ts';
import { splitByPackage } from './packages.ts';
import type { FailureParser } from './parser.ts';
import { readPytest } from './pytest.ts';
import { readTap } from './tap.ts';
import { readVitest } from './vitest.ts';

const PARSERS: FailureParser[] = [
  readTap, // also node:test as Node 20 prints it
  readNodeSpec,
  readVitest,
  readJest,
  readPytest,
  readGo,
  readCargo,
];

/**
 * The failed tests in a check's output, one entry each. Empty if no parser knows the output, or if
 * any test run in it cannot be parsed in full: with a partial list, a new failure could go unseen
 * among the old ones.
 */
export function readFailures(output: string): FailedTest[] {
  const found: FailedTest[][] = [];
  for (const { lines, hasFailed, qualify } of splitByPackage(
    output.split(/\r\n|[\n\r\u2028\u2029]/),
  )) {
    const parsed = PARSERS.map((read) => read(lines));
    if (parsed.includes(undefined)) return [];
    const failures = parsed.flatMap((tests) => tests ?? []);
    if (hasFailed && failures.length === 0) return [];
    found.push(failures.map(qualify));
  }
  return found.flat();
}
