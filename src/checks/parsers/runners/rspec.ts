import type { FailedTest } from '../../../record/evidence.ts';
import { countOf, type FailureParser, withoutAddresses } from '../parser.ts';

const SUMMARY = /^\d+ examples?, \d+ failures?(?:, |$)/;
const RERUN = /^rspec '?(?:\.\/)?([^:[]+)(?::\d+|\\?\[[\d:]+\\?\])'? # (.*)/;
/** Any other error outside the examples, such as a file that does not load, stops them all. */
const LATE_ERROR = /^An error occurred in an `(after\(:\w+\))` hook/;

/** Reads the commands to rerun each failed example, which follow the summary. */
export const readRspec: FailureParser = (lines) => {
  const failures: FailedTest[] = [];
  let counted = 0;
  let isRunning = false;
  for (const line of lines) {
    if (line.startsWith('RSpec is shutting down')) return undefined;
    isRunning ||= /^ *Failure\/Error: /.test(line);
    const hook = LATE_ERROR.exec(line)?.[1];
    if (hook) failures.push({ file: '', name: `(${hook} hook)` });
    if (SUMMARY.test(line)) {
      counted += countOf(line, 'failure') + countOf(line, 'error');
      isRunning = false;
    }
    const [, file, description = ''] = RERUN.exec(line) ?? [];
    if (file) failures.push({ file, name: nameOf(description) });
  }
  return isRunning || counted !== failures.length ? undefined : failures;
};

/** An example without a description is described by its matcher, or else by its line. */
const nameOf = (description: string): string =>
  withoutAddresses(description.replace(/example at [^\s:]{1,500}:\d+$/, '')).trim();
