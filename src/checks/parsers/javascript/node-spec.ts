import type { FailedTest } from '../../../record/evidence.ts';
import { type FailureParser, indentOf, within } from '../parser.ts';
import { failureInDiagnostic, fileAt } from './node-diagnostics.ts';

const MARKED = /^ *([▶✔✖⚠﹣]) (.*)/;
const TIMED = /^(.*) \([\d.]+ms\)(?: # (.*))?$/;

/**
 * A `✖` line in the tree of tests. Only the "failing tests" list after the summary gives its file,
 * and shows whether a suite failed in a hook or only through a child.
 */
type Mark = { name: string; mustBeListed: boolean };

type Run = {
  suites: { indent: number; title: string; path: string }[];
  /**
   * Keyed by the line's text, which the "failing tests" list repeats exactly, duration included.
   */
  marks: Map<string, { all: Mark[]; listed: number }>;
  hasTests: boolean;
  /** The summary's count of failed and cancelled tests. */
  failed?: number;
};

/** node:test's spec reporter, the default from Node 23 on. */
export const readNodeSpec: FailureParser = (lines) => {
  const failures: FailedTest[] = [];
  let run = newRun();
  let isInList = false;
  for (const [at, line] of lines.entries()) {
    const previous = lines[at - 1] ?? '';
    if (line.startsWith('ℹ ')) {
      const noted = failureInDiagnostic(line.slice(2));
      if (noted) failures.push(noted);
      const count = /^ℹ (?:fail|cancelled) (\d+)$/.exec(line)?.[1];
      if (count) run.failed = (run.failed ?? 0) + Number(count);
    } else if (line === '✖ failing tests:') {
      isInList = true;
    } else if (isInList && previous.startsWith('test at ')) {
      const name = line.startsWith('✖ ') ? takeListedName(run, line.slice(2)) : undefined;
      if (name !== undefined)
        failures.push({ file: fileAt(previous.slice('test at '.length)), name });
    } else if (MARKED.test(line) && !(isInList && line.startsWith(' '))) {
      if (run.failed !== undefined) {
        if (!addsUp(run)) return undefined;
        run = newRun();
      }
      isInList = false;
      addToTree(run, line);
    }
  }
  return addsUp(run) ? failures : undefined;
};

const newRun = (): Run => ({ suites: [], marks: new Map(), hasTests: false });

function addToTree(run: Run, line: string): void {
  const [, symbol, text = ''] = MARKED.exec(line) ?? [];
  const { title, isTimed, isTodoOrSkip } = parse(text);
  const indent = indentOf(line);
  // Other tools and the tests' own logs print the same symbols. Their lines are indented outside
  // any suite, or have no duration.
  if (indent > 0 && run.suites.length === 0) return;
  const isTest = isTimed || indent > 0;
  const closed =
    isTest || symbol === '▶' || run.suites.at(-1)?.title === title
      ? closeSuites(run, indent)
      : undefined;
  const path = within(run.suites.at(-1)?.path ?? '', title);
  run.hasTests ||= isTimed;
  if (symbol === '▶' && !isTimed) run.suites.push({ indent, title, path });
  if (symbol !== '✖' || isTodoOrSkip) return;
  const marks = run.marks.get(text) ?? { all: [], listed: 0 };
  marks.all.push({ name: path, mustBeListed: isTimed && closed !== title });
  run.marks.set(text, marks);
}

function closeSuites({ suites }: Run, indent: number): string | undefined {
  let outermost: string | undefined;
  while ((suites.at(-1)?.indent ?? -1) >= indent) outermost = suites.pop()?.title;
  return outermost;
}

function takeListedName(run: Run, text: string): string | undefined {
  const { title, isTodoOrSkip } = parse(text);
  if (isTodoOrSkip) return undefined;
  const marks = run.marks.get(text);
  return marks?.all[marks.listed++]?.name ?? title;
}

function parse(text: string): { title: string; isTimed: boolean; isTodoOrSkip: boolean } {
  const [, title, directive] = TIMED.exec(text) ?? [];
  // A todo test with a reason prints the reason in place of `TODO`.
  const isTodoOrSkip =
    directive === undefined ? / # (?:TODO|SKIP)$/.test(text) : directive !== 'EXPECTED FAILURE';
  return { title: title ?? text, isTimed: title !== undefined, isTodoOrSkip };
}

function addsUp({ marks, hasTests, failed }: Run): boolean {
  if (failed === undefined) return !hasTests;
  const groups = [...marks.values()];
  const isListed = groups.every(({ all, listed }) =>
    all.slice(listed).every((mark) => !mark.mustBeListed),
  );
  return isListed && groups.reduce((sum, { all }) => sum + all.length, 0) >= failed;
}
