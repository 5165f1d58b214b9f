import { isCutShort, readFailures } from './failures.ts';
import { linesOf } from './parser.ts';

const MISSED = /^ERROR: Coverage for |^Jest: .*threshold|^FAIL Required test coverage/;

/** Whether a missed coverage threshold is all that went wrong. */
export const missesOnlyCoverage = (output: string): boolean =>
  linesOf(output).some((line) => MISSED.test(line)) &&
  !isCutShort(output) &&
  readFailures(output).every(({ name }) => /^\(.*coverage/i.test(name));
