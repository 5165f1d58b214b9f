import type { FailedTest } from '../../../record/evidence.ts';
import { readEachPackage } from '../packages.ts';
import { anyOf, type FailureParser } from '../parser.ts';
import { WRAPPER } from '../signs.ts';
import { readTestRuns } from '../test-runs.ts';
import { findStop, isComplete } from './completeness.ts';
import { findDiagnostics } from './formats.ts';

const FAILS_ON_WARNINGS = anyOf(
  /^ESLint found too many warnings/,
  /^ {2}[×✖] Some warnings were emitted/, // biome
  /^Exceeded maximum number of warnings/, // oxlint
);
/** oxlint and pyright fail on warnings without a word, so it shows only in that nothing follows. */
const QUIET_ENDING = /^Finished in \S+ on \d+ files? with |^0 errors, \d+ warnings?, /;
const POSITION = /\b([Ll]ines?|[Cc]olumn) \d+(?:-\d+)?|(\.[a-z]{1,9})(?::\d+){1,2}|\(\d+:\d+\)/g;

/**
 * What linters and type checkers report, without line numbers, one entry for each occurrence. Empty
 * if the list is truncated, or if the output also shows a crash or a failed test.
 */
export const readDiagnostics = (output: string): FailedTest[] =>
  readEachPackage(output, readPackage) ?? [];

const readPackage: FailureParser = (lines) => {
  const { diagnostics, otherLines } = findDiagnostics(lines);
  const errors = diagnostics.filter(({ isWarning }) => !isWarning);
  if (!isComplete(errors, otherLines) || hasTestTrouble(lines)) return undefined;
  const failing = failsOnWarnings(lines, errors.length > 0) ? diagnostics : errors;
  const failures = failing.map(({ file, message }) => ({ file, name: nameOf(message) }));
  const stop = failing.length > 0 && findStop(failing, lines);
  return stop ? [...failures, { file: '', name: stop }] : failures;
};

function hasTestTrouble(lines: readonly string[]): boolean {
  // For `cargo test` a compile error is a run cut short, but clippy's findings end the same way.
  const isLinting = lines.some((line) => /^ +Checking \S+ v\d/.test(line));
  const rest = lines.filter((line) => !(isLinting && line.startsWith('error: could not compile')));
  return readTestRuns(rest)?.length !== 0;
}

function failsOnWarnings(lines: readonly string[], hasErrors: boolean): boolean {
  if (lines.some((line) => FAILS_ON_WARNINGS.test(line))) return true;
  const last = lines.findLast((line) => line !== '' && !WRAPPER.test(line));
  return !hasErrors && QUIET_ENDING.test(last ?? '');
}

/** Stylish pads a message to the width of the file's longest, so spaces are collapsed too. */
const nameOf = (message: string): string =>
  message.replace(POSITION, '$1$2').replace(/\s+/g, ' ').trim();
