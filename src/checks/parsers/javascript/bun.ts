import type { FailedTest } from '../../../record/evidence.ts';
import type { FailureParser } from '../parser.ts';
import { STOPS } from '../stops.ts';

const FILE = /^(?:::group::)?([^\s|][^|]*\.[cm]?[jt]sx?):$/;
const DURATION = / \[\d+\.\d\dm?s\]$/;

type Run = {
  file: string;
  tests: FailedTest[];
  /** Errors outside any test. The summary counts some of them as failed tests too. */
  errors: FailedTest[];
  /** A long run prints its failures again at the end. */
  isRepeating: boolean;
  counts: Map<string, number>;
};

export const readBun: FailureParser = (lines) => {
  const failures: FailedTest[][] = [];
  let run: Run | undefined;
  for (const line of lines) {
    if (/^Bailed out after \d+ failure/.test(line)) return undefined;
    if (/^bun test v\d/.test(line)) {
      if (run) return undefined;
      run = { file: '', tests: [], errors: [], isRepeating: false, counts: new Map() };
    } else if (run && /^Ran \d+ tests? across /.test(line)) {
      if (!addsUp(run)) return undefined;
      failures.push(run.tests, run.errors);
      run = undefined;
    } else if (run) {
      addLine(run, line);
    }
  }
  return run ? undefined : failures.flat();
};

function addLine(run: Run, line: string): void {
  const [, count, word] = /^ +(\d+) (fail|error)s?$/.exec(line) ?? [];
  if (word) run.counts.set(word, Number(count));
  run.isRepeating ||= /^\d+ tests? failed:$/.test(line);
  if (run.isRepeating) return;
  const file = FILE.exec(line)?.[1] ?? run.file;
  run.file = file;
  if (line === '# Unhandled error between tests')
    run.errors.push({ file, name: '(unhandled error)' });
  if (!line.startsWith('(fail) ')) return;
  const name = line.slice('(fail) '.length).replace(DURATION, '');
  run.tests.push({ file, name: name.replace(/\(unnamed\)$/, STOPS.hook) });
}

function addsUp({ tests, errors, counts }: Run): boolean {
  const unnamed = (counts.get('fail') ?? Number.NaN) - tests.length;
  return unnamed >= 0 && unnamed <= errors.length && (counts.get('error') ?? 0) === errors.length;
}
