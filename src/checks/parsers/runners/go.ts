import type { FailedTest } from '../../../record/evidence.ts';
import { type FailureParser, indentOf } from '../parser.ts';
import { STOPS } from '../stops.ts';

const PACKAGE = /^(ok {2}|FAIL|\? {3})\t(\S+)(?: \[(\w+ failed)\])?/;
// Not anchored: a test's own output may lack its last line break.
const FAILED = /--- FAIL: (\S+)(?: \([\d.]+s\))?$/;
const ANNOUNCED = /^=== (?:RUN|CONT|NAME) +(\S+)$/;
const LOGGED = /^ +[^\s:]+\.go:\d+: /;

type Test = { name: string; indent: number; hasFailedChild: boolean };

/** What a package has printed so far. Go prints the package's name only after its output. */
type Output = {
  tests: Test[];
  /** The failed test being printed, after its parents. */
  path: Test[];
  /** With `-v`, a test's logs follow its `=== RUN` line instead of its `--- FAIL` line. */
  announced?: string;
  /** Tests that logged a line. Nothing else shows that a parent failed as well as its subtests. */
  loggers: Set<string | undefined>;
  ending?: 'PASS' | 'FAIL' | 'panic';
};

export const readGo: FailureParser = (lines) => {
  const failures: FailedTest[][] = [];
  const unbuilt: string[] = [];
  const reported = new Set<string>();
  let output = newOutput();
  for (const [at, line] of lines.entries()) {
    // In older versions, a package without tests that does not compile gets no FAIL line.
    if (/^# \S+$/.test(line) && /^\S+\.go:\d+:/.test(lines[at + 1] ?? ''))
      unbuilt.push(line.slice(2));
    const [, verdict, file, stage] = PACKAGE.exec(line) ?? [];
    if (!file) {
      if (line.startsWith('panic: test timed out')) return undefined;
      addLine(output, line);
      continue;
    }
    const failing = () => (stage ? [`(${stage})`] : namesIn(output));
    const names = verdict === 'FAIL' ? failing() : [];
    if (!names) return undefined;
    failures.push(names.map((name) => ({ file, name })));
    reported.add(stage ? file : '');
    output = newOutput();
  }
  if (output.tests.length > 0 || output.announced) return undefined;
  if (reported.size === 0) return [];
  const silent = unbuilt.filter((file) => !reported.has(file));
  return [...failures.flat(), ...silent.map((file) => ({ file, name: '(build failed)' }))];
};

const newOutput = (): Output => ({ tests: [], path: [], loggers: new Set() });

function addLine(output: Output, line: string): void {
  if (line === 'PASS' || line === 'FAIL') output.ending = line;
  if (line.startsWith('panic: ')) output.ending = 'panic';
  output.announced = ANNOUNCED.exec(line)?.[1] ?? output.announced;
  const indent = indentOf(line);
  const name = FAILED.exec(line.slice(line.lastIndexOf('--- FAIL: ')))?.[1];
  if (name) {
    addTest(output, name, line.startsWith('--- FAIL', indent) ? indent : 0);
  } else if (LOGGED.test(line)) {
    output.loggers.add(output.announced ?? output.path[indent / 4 - 1]?.name);
  }
}

function addTest(output: Output, name: string, indent: number): void {
  const { path, tests } = output;
  const isQuoted = indent > 0 && !name.startsWith(`${path[0]?.name}/`);
  if (isQuoted) return;
  while ((path.at(-1)?.indent ?? -1) >= indent) path.pop();
  const parent = path.at(-1);
  if (parent) parent.hasFailedChild = true;
  const test = { name, indent, hasFailedChild: false };
  path.push(test);
  tests.push(test);
  output.ending = undefined;
}

function namesIn({ tests, loggers, ending }: Output): string[] | undefined {
  const names = tests
    .filter(({ name, hasFailedChild }) => !hasFailedChild || loggers.has(name))
    .map(({ name }) => name.replaceAll('/', ' > '));
  if (ending === 'panic') return [...names, STOPS.panic];
  if (ending === 'PASS') return [...names, '(failed after its tests)'];
  return ending === 'FAIL' && names.length > 0 ? names : undefined;
}
