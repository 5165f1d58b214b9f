import type { FailedTest } from '../../../record/evidence.ts';
import { type FailureParser, indentOf } from '../parser.ts';
import { STOPS } from '../stops.ts';

const PASSING = /^ {2}\d+ passing \(\d+\w+\)$/;
const FAILING = /^ {2}(\d+) failing$/;
const TICKED = /^ +[✔✓] (.*)/;
/** Such a hook is named after its suite's first or last test, which a change may well replace. */
const SUITE_HOOK = /("(?:before|after) all" hook.{0,200}?) (?:for|in) ".*/;
const NESTED_TITLE_INDENT = 7;

/** Reads the list after the summary, which the spec, dot, list and progress reporters share. */
export const readMocha: FailureParser = (lines) => {
  const failures: FailedTest[] = [];
  const passed = new Set<string>();
  let counted = 0;
  let listed = 0;
  for (const [at, line] of lines.entries()) {
    const ticked = TICKED.exec(line)?.[1];
    if (ticked) passed.add(ticked.replace(/ \(\d+ms\)$/, ''));
    if (listed < counted) {
      if (PASSING.test(line)) return undefined;
      const name = line.startsWith(`  ${listed + 1}) `) && nameAt(lines, at, passed);
      if (!name) continue;
      failures.push({ file: '', name });
      listed += 1;
    } else if (PASSING.test(line)) {
      // The count of pending tests may come between.
      const failing = FAILING.exec(lines[at + 1] ?? '') ?? FAILING.exec(lines[at + 2] ?? '');
      counted = Number(failing?.[1] ?? 0);
      listed = 0;
    }
  }
  return listed < counted ? undefined : failures;
};

/** A heading has a line for each suite, each indented further, then the title and a colon. */
function nameAt(lines: readonly string[], start: number, passed: Set<string>): string | undefined {
  let end = start + 1;
  while (indentOf(lines[end] ?? '') >= NESTED_TITLE_INDENT) end += 1;
  const heading = lines.slice(start, end).map((line) => line.replace(/^ {2}\d+\)/, '').trim());
  const last = heading.pop();
  if (!last?.endsWith(':')) return undefined;
  const title = last.slice(0, -1);
  const name = [...heading, title.replace(SUITE_HOOK, '$1')].join(' > ');
  // Mocha gives up on an uncaught error that it cannot put down to a test in progress.
  const isLate = passed.has(title) && /^ +Uncaught /.test(lines[end] || lines[end + 1] || '');
  const hasAborted = isLate || title === 'Uncaught error outside test suite';
  return hasAborted ? `${name} ${STOPS.aborted}` : name;
}
