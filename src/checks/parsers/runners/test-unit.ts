import type { FailedTest } from '../../../record/evidence.ts';
import { countOf, type FailureParser } from '../parser.ts';

const HEADING = /^(?:Failure|Error): (.+?)\(([A-Z][^()]*)\)(?::|$)/;
const SUMMARY = /^\d+ tests, \d+ assertions, \d+ failures, \d+ errors, \d+ pendings/;

/** Ruby's test-unit. */
export const readTestUnit: FailureParser = (lines) => {
  const failures: FailedTest[] = [];
  let counted = 0;
  let isRunning = false;
  for (const [at, line] of lines.entries()) {
    const previous = lines[at - 1] ?? '';
    if (line === 'Started' && previous.startsWith('Loaded suite ')) {
      if (isRunning) return undefined;
      isRunning = true;
    }
    const [, name, suite] = (isRunning && previous.startsWith('=====') && HEADING.exec(line)) || [];
    if (name) failures.push({ file: '', name: `${suite} > ${name}` });
    if (!SUMMARY.test(line)) continue;
    counted += countOf(line, 'failures') + countOf(line, 'errors');
    if (counted !== failures.length) return undefined;
    isRunning = false;
  }
  return isRunning ? undefined : failures;
};
