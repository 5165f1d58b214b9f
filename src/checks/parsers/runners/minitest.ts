import type { FailedTest } from '../../../record/evidence.ts';
import { countOf, type FailureParser } from '../parser.ts';

const START = /^Run options:( .*--seed.*| *)$/;
/** Rails prints it without the number. */
const HEADING = /^(?: *\d+\) )?(?:Failure|Error):$/;
/** Minitest 4, which Ruby's own libraries still carry, counts `tests`. */
const SUMMARY = /^\d+ (?:runs|tests), \d+ assertions, \d+ failures, \d+ errors, \d+ skips/;

export const readMinitest: FailureParser = (lines) => {
  const failures: FailedTest[] = [];
  let counted = 0;
  let isRunning = false;
  for (const [at, line] of lines.entries()) {
    if (isRunning && (START.test(line) || line.startsWith('Interrupted. Exiting')))
      return undefined;
    isRunning ||= START.test(line);
    if (isRunning && HEADING.test(lines[at - 1] ?? '') && line.includes('#'))
      failures.push({ file: '', name: nameOf(line) });
    if (!SUMMARY.test(line)) continue;
    counted += countOf(line, 'failures') + countOf(line, 'errors');
    if (counted !== failures.length) return undefined;
    isRunning = false;
  }
  return isRunning ? undefined : failures;
};

/** `Class#test [file:line]:`. A spec's tests are numbered in the order of their file. */
function nameOf(line: string): string {
  const id = /:\d+\]:$/.test(line) ? line.slice(0, line.lastIndexOf(' [')) : line.replace(/:$/, '');
  return id.replace(/#test_\d{4}_|#(?=test_)/, ' > ');
}
