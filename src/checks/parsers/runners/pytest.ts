import type { FailedTest } from '../../../record/evidence.ts';
import { countOf, type FailureParser } from '../parser.ts';

const START = /^=+ test session starts =+$|^[.FEsxXu]+ +\[ *\d+%\]$/;
const LIST = /^=+ short test summary info =+$/;
const SUMMARY =
  /^(?:=+ )?(\d+ [a-z]+(?: [a-z]+)?(?:, \d+ [a-z]+(?: [a-z]+)?)*) in [\d.]+s(?: \([\d:]+\))?(?: =+)?$/;
const CUT_SHORT =
  /^!{3,} .* !{3,}$|^INTERNALERROR>|^Fatal Python error|^ImportError while loading conftest|^(?:=+ )?no tests ran in /;

/** Reads the short summary, which pytest prints unless `-r` or `--no-summary` says otherwise. */
export const readPytest: FailureParser = (lines) => {
  const failures: FailedTest[] = [];
  let isRunning = false;
  let listed: number | undefined;
  for (const line of lines) {
    if (CUT_SHORT.test(line) || (isRunning && line.includes('= test session starts =')))
      return undefined;
    if (line.startsWith('FAIL Required test coverage of'))
      failures.push({ file: '', name: '(coverage)' });
    if (LIST.test(line)) listed ??= 0;
    isRunning ||= START.test(line) || listed !== undefined;
    const summary = SUMMARY.exec(line)?.[1];
    if (summary) {
      if (countOf(summary, 'failed') + countOf(summary, 'error') !== (listed ?? 0))
        return undefined;
      isRunning = false;
      listed = undefined;
    } else if (listed !== undefined) {
      const failure = failureIn(line);
      if (!failure) continue;
      listed += 1;
      if (!/ - contains \d+ failed subtests?$/.test(line)) failures.push(failure);
    }
  }
  return isRunning ? undefined : failures;
};

function failureIn(line: string): FailedTest | undefined {
  const [, verdict, rest = ''] = /^(FAILED |ERROR |SUBFAILED)(\S.*)/.exec(line) ?? [];
  if (!verdict) return undefined;
  // A subtest's label comes before the id.
  const idAt = verdict === 'SUBFAILED' ? rest.lastIndexOf(' ', rest.indexOf('.py::')) + 1 : 0;
  const id = withoutMessage(rest.slice(idAt));
  const fileEnd = id.indexOf('::');
  if (fileEnd < 0) return { file: id, name: '(file failed)' };
  const [path = '', ...parameters] = id.slice(fileEnd + 2).split('[');
  const name = [path.replaceAll('::', ' > '), ...parameters].join('[');
  const file = id.slice(0, fileEnd);
  if (verdict === 'SUBFAILED') return { file, name: `${name} > ${rest.slice(0, idAt).trim()}` };
  // A test can be listed twice: as FAILED, and as ERROR if one of its fixtures fails too.
  return { file, name: verdict === 'ERROR ' ? `${name} (error)` : name };
}

/** Cuts the message off a test id. It follows ` - `, which may also occur in a `[parameter]`. */
function withoutMessage(text: string): string {
  const dash = text.indexOf(' - ');
  if (dash < 0) return text;
  const bracket = text.indexOf('[', text.indexOf('::'));
  if (bracket < 0 || bracket > dash) return text.slice(0, dash);
  const end = text.indexOf('] - ', bracket);
  return end < 0 ? text : text.slice(0, end + 1);
}
