import type { FailedTest } from '../../../record/evidence.ts';
import { anyOf, type FailureParser, within } from '../parser.ts';

const LEVEL = /^\[(?:INFO|WARNING|WARN|ERROR)\] ?/;
const CLASS = anyOf(/^Running ([\w.$]+)$/, /^Tests run: .* --? in (.+)/);
const SUMMARY = /^Tests run: \d+, Failures: (\d+), Errors: (\d+), Skipped: \d+(?:, Flakes: \d+)?$/;
const CUT_SHORT = anyOf(
  /^\S.* \.+ ?SKIPPED$/,
  /^COMPILATION ERROR/,
  /^Failed to execute goal (?!\S+:(?:maven-surefire|maven-failsafe|jacoco-maven)-plugin:)/,
  /^Crashed tests:|The forked VM terminated|There was (?:a timeout|an error) .{0,20}in the fork/,
);

/** What surefire or failsafe has printed for one module. */
type Run = {
  className: string;
  /** With reruns, a test is here once for each try that failed. */
  tries: string[];
  /** The tests that passed on a rerun. Undefined until their list begins. */
  flakes?: Set<string>;
};

/** Reads the `<<< FAILURE!` lines. The list under "Results" names stack frames, and not tests. */
export const readMaven: FailureParser = (lines) => {
  const texts = lines.map((line) => line.replace(LEVEL, ''));
  if (isUnfinished(lines, texts)) return undefined;
  const names: string[][] = [];
  let run = newRun();
  for (const text of texts) {
    if (/^Failed to execute goal \S+:jacoco-maven-plugin:/.test(text)) {
      if (!text.includes('Coverage checks have not been met')) return undefined;
      names.push(['(coverage)']);
    }
    const [, failures, errors] = SUMMARY.exec(text) ?? [];
    if (failures === undefined) {
      addLine(run, text);
      continue;
    }
    const failed = finishRun(run, Number(failures) + Number(errors));
    if (!failed) return undefined;
    names.push(failed);
    run = newRun();
  }
  return run.tries.length > 0
    ? undefined
    : names.flat().map((name): FailedTest => ({ file: '', name }));
};

const newRun = (): Run => ({ className: '', tries: [] });

function isUnfinished(lines: readonly string[], texts: string[]): boolean {
  const count = (pattern: RegExp) => texts.filter((text) => pattern.test(text)).length;
  return (
    texts.some((text, at) => text !== lines[at] && CUT_SHORT.test(text)) ||
    count(/^Scanning for projects/) > count(/^BUILD (?:SUCCESS|FAILURE)$/) ||
    // With `-q`, only this hint shows that there are other modules.
    count(/^ +mvn <\w+> -r/) > count(/^Reactor Summary/)
  );
}

function addLine(run: Run, text: string): void {
  const [isClass, running, finished] = CLASS.exec(text) ?? [];
  if (isClass) run.className = running ?? finished ?? '';
  if (text.trim() === 'Flakes:') run.flakes = new Set();
  run.flakes?.add(text.replace(/\([\w.$]+\)$/, '')).add(text);
  const timeAt = text.indexOf(' Time elapsed: ');
  if (timeAt < 0 || text.startsWith('Tests run: ') || !/<<< (?:FAILURE|ERROR)!$/.test(text)) return;
  run.tries.push(nameOf(text.slice(0, timeAt).replace(/ --$/, '').trim(), run.className));
}

/** Surefire 2 prints `method(Class)` or only the method, and surefire 3 prints `Class.method`. */
function nameOf(id: string, className: string): string {
  if (id === className) return id;
  const method = id.startsWith(`${className}.`) ? id.slice(className.length + 1) : id;
  return within(className, method.replace(`(${className})`, ''));
}

function finishRun({ tries, flakes }: Run, count: number): string[] | undefined {
  if (!flakes && tries.length === count) return tries;
  const failed = [...new Set(tries)].filter((name) => !flakes?.has(name.replace(' > ', '.')));
  return failed.length === count ? failed : undefined;
}
