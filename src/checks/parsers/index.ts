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

const READERS: FailureParser[] = [
  readTap, // also node:test as Node 20 prints it
  readNodeSpec,
  readVitest,
  readJest,
  readPytest,
  readGo,
  readCargo,
];

/**
 * The failures in a check's output, one entry each. Empty when no runner is known or when any run cannot be read in
 * full, because a partial list would let a new failure pass for an old one.
 */
export function readFailures(output: string): FailedTest[] {
  const found: FailedTest[][] = [];
  for (const { lines, hasFailed, place } of splitByPackage(
    output.split(/\r\n|[\n\r\u2028\u2029]/),
  )) {
    const readings = READERS.map((read) => read(lines));
    if (readings.includes(undefined)) return [];
    const failures = readings.flatMap((reading) => reading ?? []);
    if (hasFailed && failures.length === 0) return [];
    found.push(failures.map(place));
  }
  return found.flat();
}
