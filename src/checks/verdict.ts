// Judges what a check did against what the baseline excuses.
import type { CheckResult, FailedTest, Gap } from '../record/evidence.ts';
import { clip, paragraphs } from '../text/clip.ts';
import { describeExit } from '../workspace/commands.ts';
import { excerpt } from './excerpt.ts';
import { type Excuses, subtractTests } from './old-failures.ts';
import { failuresOf, isUnnamed, type Outcome, type PartOutcome } from './outcome.ts';
import { stopsOtherTests } from './parsers/index.ts';

const KEPT_OUTPUT_CHARS = 20_000;
const MAX_EXPLAINED_PARTS = 2;

/** A check's last run on a tree, and the failing run before it if it was tried again. */
export interface Runs {
  last: Outcome;
  earlier?: Outcome;
}

/** A check's result, with what a gate needs to explain it. */
export interface CheckRun extends CheckResult {
  /** The parts that its verdict of `failed` rests on. */
  blamed: PartOutcome[];
  /** Tests that failed in every run. */
  repeatedFailures: FailedTest[];
  /** Says how it failed and shows the assertions, for a model to act on. */
  explanation: string;
}

export function judgeRuns(command: string, { last, earlier }: Runs, excuses: Excuses): CheckRun {
  const result = judgeOutcome(command, last, excuses);
  if (!earlier) return result;
  const first = judgeOutcome(command, earlier, excuses);
  const repeatedFailures = subtractTests(
    first.failures,
    subtractTests(first.failures, result.failures),
  );
  if (result.verdict === 'failed' || first.verdict !== 'failed')
    return { ...result, repeatedFailures };
  const { failures, explanation, output: failedOutput } = first;
  return { ...result, verdict: 'flaky', failures, repeatedFailures, explanation, failedOutput };
}

function judgeOutcome(command: string, outcome: Outcome, excuses: Excuses): CheckRun {
  const failures = failuresOf(outcome);
  const newFailures = excuses.newAmong(failures);
  const isNew = new Set(newFailures);
  const blamed = outcome.parts.filter((part) => {
    if (part.exitCode === 0) return false;
    if (part.failures.length > 0) return part.failures.some((test) => isNew.has(test));
    return part.timedOut || !gapsIn(part).every(excuses.had);
  });
  const explain = (part: PartOutcome) => {
    const subject =
      outcome.inParts && part.label !== command
        ? `\`${part.label}\`, in \`${command}\`,`
        : `\`${command}\``;
    const tests = part.failures.filter((test) => isNew.has(test));
    return `${subject} ${describeExit(part)}.\n${excerpt(part.output, tests)}`;
  };
  const gaps = outcome.parts.flatMap(gapsIn);
  return {
    command,
    verdict: blamed.length > 0 ? 'failed' : verdictWithExcuses(outcome),
    failures,
    output: clip(outputOf(outcome), KEPT_OUTPUT_CHARS),
    inParts: outcome.inParts || undefined,
    gaps: gaps.length > 0 ? gaps : undefined,
    blamed,
    repeatedFailures: failures,
    explanation: paragraphs(...blamed.slice(0, MAX_EXPLAINED_PARTS).map(explain)),
  };
}

function verdictWithExcuses(outcome: Outcome): CheckResult['verdict'] {
  if (failuresOf(outcome).length > 0) return 'old';
  return outcome.parts.some(isUnnamed) ? 'unjudged' : 'passed';
}

function gapsIn(outcome: PartOutcome): Gap[] {
  const { label: part, exitCode, failures, hasNoTests, hasDiagnostics, onFailure } = outcome;
  if (exitCode === 0) return [];
  if (failures.length === 0) return [{ part, kind: hasNoTests ? 'no-tests' : 'unnamed' }];
  if (onFailure === 'stops' || failures.some(stopsOtherTests))
    return [{ part, kind: 'stops-early' }];
  return onFailure === 'unknown' && !hasDiagnostics ? [{ part, kind: 'unknown-runner' }] : [];
}

const outputOf = ({ parts }: Outcome): string =>
  parts
    .map(({ label, output }) => (parts.length > 1 ? `$ ${label}\n${output}\n` : output))
    .join('');

/** A result as it is stored. */
export const resultOf = ({
  blamed,
  repeatedFailures,
  explanation,
  ...result
}: CheckRun): CheckResult => result;
