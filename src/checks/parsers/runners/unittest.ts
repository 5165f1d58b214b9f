import type { FailedTest } from '../../../record/evidence.ts';
import { type FailureParser, within, withoutAddresses } from '../parser.ts';

const RULE = '='.repeat(70);
const HEADING = /^(?:FAIL|ERROR|UNEXPECTED SUCCESS): (.+)/;
const RAN = /^Ran \d+ tests? in [\d.]+s$/;
const VERDICT = /^(?:OK|FAILED|NO TESTS RAN)(?: \((.*)\))?$/;
const COUNT = /(?:^|, )(?:failures|errors|unexpected successes)=(\d+)/g;

/** Python's unittest, and Django's runner, which is built on it. */
export const readUnittest: FailureParser = (lines) => {
  const failures: FailedTest[] = [];
  let counted = 0;
  let hasRun = false;
  for (const [at, line] of lines.entries()) {
    const previous = lines[at - 1] ?? '';
    const title = HEADING.exec(line)?.[1];
    if (title && (previous === RULE || previous.startsWith('UNEXPECTED SUCCESS: ')))
      failures.push({ file: '', name: nameOf(title) });
    hasRun ||= RAN.test(line);
    const [verdict, counts = ''] = VERDICT.exec(line) ?? [];
    if (!verdict || !hasRun) continue;
    hasRun = false;
    for (const [, count] of counts.matchAll(COUNT)) counted += Number(count);
    if (counted !== failures.length) return undefined;
  }
  return counted === failures.length ? failures : undefined;
};

/** `method (module.Class) subtest`. From Python 3.11 on, the brackets end in the method too. */
function nameOf(title: string): string {
  const [, method, id = '', subtest = ''] = /^(\S+) \((\S+)\)(.*)/.exec(title) ?? [];
  if (!method) return title;
  if (id.startsWith('unittest.loader.')) return within(method, '(file failed)');
  const owner = id.endsWith(`.${method}`) ? id.slice(0, -method.length - 1) : id;
  return within(owner, method + withoutAddresses(subtest));
}
