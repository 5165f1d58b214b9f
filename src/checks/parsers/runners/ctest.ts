import type { FailedTest } from '../../../record/evidence.ts';
import type { FailureParser } from '../parser.ts';

const PROGRESS = /^ *(\d+)\/(\d+) Test +#\d+: /;
const SUMMARY = /^\d+% tests passed(?:, (\d+) tests? failed)? out of \d+$/;
/** Newer versions print the test's labels after its status. */
const ENTRY = /^\s+\d+ - (.+) \([^()]+\)(?: [^()]*)?$/;

export const readCtest: FailureParser = (lines) => {
  const failures: FailedTest[] = [];
  let counted = 0;
  let testsLeft: number | undefined;
  let isInList = false;
  for (const line of lines) {
    const [, finished, total] = PROGRESS.exec(line) ?? [];
    if (total) testsLeft = Number(total) - Number(finished);
    const [summary, failed = 0] = SUMMARY.exec(line) ?? [];
    if (summary) {
      if (testsLeft) return undefined;
      counted += Number(failed);
      testsLeft = undefined;
    }
    const name: string | undefined = isInList ? ENTRY.exec(line)?.[1] : undefined;
    if (name) failures.push({ file: '', name });
    isInList = name !== undefined || line === 'The following tests FAILED:';
  }
  return testsLeft === undefined && counted === failures.length ? failures : undefined;
};
