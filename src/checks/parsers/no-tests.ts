import { hasOnlyCause } from './packages.ts';
import { anyOf } from './parser.ts';
import { mentionsError, showsFailure, WRAPPER } from './signs.ts';

const NO_TESTS = anyOf(
  /^(?:=+ )?no tests ran in /, // pytest
  /^NO TESTS RAN$/, // unittest
  /^No (?:tests|test files) found, exiting with code 1/, // jest, vitest
  /^Error: No test files found: "(?:(?:\.\/)?(?:tests?|spec)\/?|[^*]*\*.*)"$/, // mocha
  /^No test files found$/, // node-tap
  /^ {2}[✘✖] Couldn.t find any files to test$/, // ava
  /^No tests found!$/, // bun
  /^Error: no test specified$/, // the script that `npm init` writes
  /^No tests were found!!!$/, // ctest
  /^No tests executed!$/, // PHPUnit
  /^no packages to (?:test|vet)$/, // go
);
/** Jest and vitest were given a name to look for, which may be mistyped. */
const FILTER = /^filter: |^Pattern: \S/;
const CTEST_ADVICE = /^Errors while running CTest|^Use "--rerun-failed/;

/** Whether the runner failed only because there are no tests yet. */
export const findsNoTests = (output: string): boolean =>
  hasOnlyCause(
    output,
    (lines) => lines.some((line) => NO_TESTS.test(line)),
    (lines) => !lines.some(showsOtherCause),
  );

function showsOtherCause(line: string): boolean {
  if ([NO_TESTS, WRAPPER, CTEST_ADVICE].some((pattern) => pattern.test(line))) return false;
  return FILTER.test(line) || showsFailure(line) || mentionsError(line);
}
