import { excerpt } from '../../checks/excerpt.ts';
import { subtractTests } from '../../checks/old-failures.ts';
import { readDiagnostics } from '../../checks/parsers/index.ts';
import type { CheckRun } from '../../checks/verdict.ts';
import { editTree, type TreeEdit } from '../../git/trees.ts';
import type { FailedTest, Proof } from '../../record/evidence.ts';
import { bullets } from '../../text/clip.ts';
import { SetupFailed } from '../../workspace/setup/setup.ts';
import { type Candidate, type Gate, pass, reject } from '../gate.ts';
import { checkDefinitionReverts } from '../tests-kept/reverts.ts';
import { testEdits } from './test-edits.ts';

const ADVICE =
  'Write a test that fails on the old code for the reason in the task, in a test file that the check runs.';
const HANG_ADVICE =
  'If a test hangs there, make it fail instead: give it a time limit, and close what it opens even when it fails. If the old code is only slow, as in a build, or the hang cannot be limited, submit the same tests again, and they get the full time.';

export const failsFirst: Gate = {
  name: 'fails-first',
  async run(candidate) {
    const { kind, check } = candidate.task;
    if (kind === 'fix') return pass({ proof: await proveFix(candidate) });
    if (kind !== 'behaviour' || !check) return pass();
    const proof = await prove(candidate, check, await testEdits(candidate, check));
    return typeof proof === 'string' ? reject(proof) : pass({ proof });
  },
};

/** A fix task needs no proof, but has one if its tests make one of `checks` fail first. */
async function proveFix(candidate: Candidate): Promise<Proof | undefined> {
  const { checks, knownFailing } = candidate.config;
  // The tests usually come last, after the linters and the build.
  for (const command of checks.filter((each) => !knownFailing.includes(each)).toReversed()) {
    const applied = await testEdits(candidate, command);
    if (applied.length === 0) continue;
    try {
      const proof = await prove(candidate, command, applied);
      if (typeof proof !== 'string' && !isOnlyLint(proof)) return proof;
    } catch (error) {
      if (error instanceof SetupFailed) return undefined;
      throw error;
    }
  }
  return undefined;
}

const isOnlyLint = ({ command, before }: Proof): boolean =>
  !/test|spec/i.test(command) && readDiagnostics(before).length > 0;

/** Runs a check on the old code with the task's tests applied. Gives the proof, or why it is none. */
async function prove(
  candidate: Candidate,
  command: string,
  applied: TreeEdit[],
): Promise<Proof | string> {
  const { parent, change, workspace, runner } = candidate;
  // If the check passed on a build, the old code gets its own. Without one, any test would fail.
  const { wasBuilt: built, ms: usualMs } = await runner.run(command, change.tree);

  const oldCode = await editTree(workspace.repository, parent, applied);
  const before = await runner.run(command, oldCode, {
    on: 'the old code, where it must fail',
    built,
    usualMs,
  });
  if (before.stoppedAtMs)
    return `\`${command}\` was stopped after ${Math.round(before.stoppedAtMs / 1000)} s on the old code, far longer than it takes on yours. It might still have passed, so it proves nothing. ${HANG_ADVICE} Its output until then:\n${excerpt(before.output, []) || 'none'}`;
  if (before.verdict === 'passed' || foundNoTests(before)) {
    const files = bullets(applied.map(({ path }) => path)) || 'none';
    const what = before.verdict === 'passed' ? 'also passes' : 'finds no tests';
    return `\`${command}\` ${what} on the old code with only your test files added, so it proves nothing. ${ADVICE} Taken as test files:\n${files}`;
  }

  // Revert changes to how the checks run, so that an old failure does not count as fixed only
  // because a changed script skips it.
  const definitions = before.verdict === 'old' ? await checkDefinitionReverts(candidate) : [];
  const newCode = await editTree(workspace.repository, change.tree, definitions);
  const after = await runner.run(command, newCode, { on: 'the old settings', built });

  const tests =
    after.verdict === 'failed' ? [] : subtractTests(failingTestsIn(before), after.failures);
  const wentGreen = before.verdict !== 'flaky' && after.verdict === 'passed';
  if (wentGreen || tests.length > 0)
    return { command, tests, before: before.output, after: after.output };
  return [before.verdict, after.verdict].includes('flaky')
    ? `\`${command}\` failed and then passed on the same code, so it proves nothing. Make the test deterministic.`
    : `\`${command}\` keeps its old failures, and no named test goes from failing to passing. ${ADVICE}`;
}

const foundNoTests = ({ blamed }: CheckRun): boolean =>
  blamed.length > 0 && blamed.every(({ hasNoTests }) => hasNoTests);

/**
 * The tests that failed in every run. An import error aborts pytest before it lists any, so then
 * the files that it could not import stand in for the tests.
 */
const failingTestsIn = ({ verdict, repeatedFailures, output }: CheckRun): FailedTest[] =>
  verdict === 'failed' && repeatedFailures.length === 0
    ? [...output.matchAll(/^ERROR (.+?\.py)(?= - |$)/gm)].map(([, file = '']) => ({
        file,
        name: file,
      }))
    : repeatedFailures;
