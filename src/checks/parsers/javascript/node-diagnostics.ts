import type { FailedTest } from '../../../record/evidence.ts';

const LATE_ERROR = /^(?:Error|Warning): (?:Test|A resource) /;
const LATE_TEST = /^\w+: Test (?:hook )?"(.*)" at /;
const COVERAGE = /^Error: [\d.]+% (\w+) coverage does not meet threshold/;

/** A failure that node:test mentions in a diagnostic and leaves out of its counts. */
export function failureInDiagnostic(diagnostic: string): FailedTest | undefined {
  const measure = COVERAGE.exec(diagnostic)?.[1];
  if (measure) return { file: '', name: `(${measure} coverage)` };
  const end = LATE_ERROR.test(diagnostic)
    ? diagnostic.indexOf(' generated asynchronous activity after')
    : -1;
  if (end < 0) return undefined;
  const [start, name] = LATE_TEST.exec(diagnostic.slice(0, end)) ?? [];
  if (!start) return { file: '', name: '(unhandled error)' };
  return { file: fileAt(diagnostic.slice(start.length, end)), name: `${name} (unhandled error)` };
}

export const fileAt = (location: string): string => location.replace(/^file:\/\/|:\d+:\d+$/g, '');
