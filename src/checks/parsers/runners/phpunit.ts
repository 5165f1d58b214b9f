import type { FailedTest } from '../../../record/evidence.ts';
import type { FailureParser } from '../parser.ts';
import { STOPS } from '../stops.ts';

const START = /^PHPUnit \d\S* (?:#\S+ )?by Sebastian Bergmann/;
const PROGRESS = /^[.FEWRSIDN]+(?:$| +\d+ \/ \d+ )/;
const SECTION = /^There (?:was|were) \d+ (.+):$/;
const END = /^Tests: \d+, Assertions: \d+|^OK \(\d+ tests?, |^No tests executed!/;
const COUNT = /, (?:Errors|Failures): (\d+)/g;
/** A data set's label is followed by its values, which may differ from run to run. */
const ID = /^[\w\\]+(?:::\w+)?(?: with data set (?:#\d+|".*?"(?= \(|$))|[#@].*)?/;

type Run = {
  names: string[];
  hasTestsLeft: boolean;
  /** The number of the next entry, while errors or failures are being listed. */
  next?: number;
};

export const readPhpunit: FailureParser = (lines) => {
  const failures: FailedTest[][] = [];
  let run: Run | undefined;
  for (const line of lines) {
    if (START.test(line)) {
      if (run) return undefined;
      run = { names: [], hasTestsLeft: false };
    } else if (run && END.test(line)) {
      const counted = [...line.matchAll(COUNT)].reduce((sum, [, count]) => sum + Number(count), 0);
      if (counted !== run.names.length || (run.hasTestsLeft && counted === 0)) return undefined;
      // No option overrides `stopOnFailure` in phpunit.xml.
      if (run.hasTestsLeft) run.names.push(STOPS.aborted);
      failures.push(run.names.map((name) => ({ file: '', name })));
      run = undefined;
    } else if (run) {
      addLine(run, line);
    }
  }
  return run ? undefined : failures.flat();
};

function addLine(run: Run, line: string): void {
  if (line.endsWith(' (100%)')) run.hasTestsLeft = false;
  else if (run.names.length === 0 && PROGRESS.test(line)) run.hasTestsLeft = true;
  const section = SECTION.exec(line)?.[1];
  if (section) run.next = /^(?:PHPUnit )?(?:error|failure)s?$/.test(section) ? 1 : undefined;
  const number = `${run.next}) `;
  if (!run.next || !line.startsWith(number)) return;
  const text = line.slice(number.length);
  run.names.push((ID.exec(text)?.[0] ?? text).replace('::', ' > '));
  run.next += 1;
}
