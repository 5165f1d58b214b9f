import type { FailedTest } from '../../../record/evidence.ts';
import { failureInDiagnostic, fileAt } from '../javascript/node-diagnostics.ts';
import { type FailureParser, within } from '../parser.ts';
import { STOPS } from '../stops.ts';
import { type Level, type Stream, tapStreams } from './tap-streams.ts';

type Tally = { failures: FailedTest[]; notOk: number };

/** TAP from node:test, tape, node-tap, bats and others. */
export const readTap: FailureParser = (lines) => {
  const parsed = tapStreams(lines).map(readStream);
  return parsed.includes(undefined) ? undefined : parsed.flatMap((tests) => tests ?? []);
};

function readStream({ levels, comments, hasBailed }: Stream): FailedTest[] | undefined {
  const isCutShort = levels.get(0)?.plan === undefined || levels.size > 1;
  if (isCutShort && !hasBailed) return undefined;
  const tally: Tally = { failures: [], notOk: 0 };
  for (const level of levels.values())
    collect(hasBailed ? { ...level, plan: level.points.length } : level, '', tally);
  if (hasBailed) tally.failures.push({ file: '', name: STOPS.bailOut });
  // Use the last matching comment, since node:test also prints the tests' own output as comments.
  const summaryCount = (pattern: RegExp) =>
    Number(comments.findLast((text) => pattern.test(text))?.replace(/\D/g, '') ?? 0);
  if (tally.notOk < summaryCount(/^fail +\d+$/) + summaryCount(/^cancelled \d+$/)) return undefined;
  return [...tally.failures, ...comments.flatMap((comment) => failureInDiagnostic(comment) ?? [])];
}

function collect({ points, plan }: Level, suite: string, tally: Tally): void {
  for (const { name, hasFailed, fields, subtests } of points) {
    const path = within(suite, name);
    const before = tally.failures.length;
    if (subtests) collect(subtests, path, tally);
    if (!hasFailed) continue;
    if (fields.get('type') !== 'suite') tally.notOk += 1;
    // Only node:test says why a parent failed.
    const blamesChildren = (fields.get('failureType') ?? 'subtestsFailed') === 'subtestsFailed';
    if (blamesChildren && tally.failures.length > before) continue;
    tally.failures.push({ file: fileAt(fields.get('location') ?? ''), name: path });
  }
  if (plan !== points.length)
    tally.failures.push({ file: '', name: within(suite, '(plan mismatch)') });
}
