import { linesOf } from './parser.ts';

const NO_TESTS = /^(?:=+ )?no tests ran in |^No tests? (?:files )?found, exiting with code 1/;

/** Whether the runner failed only because there are no tests yet. */
export function findsNoTests(output: string): boolean {
  const lines = linesOf(output);
  return lines.some((line) => NO_TESTS.test(line)) && !lines.some((line) => /^ERROR/.test(line));
}
