import { subtractTests } from '../../checks/old-failures.ts';
import type { CheckRun } from '../../checks/verdict.ts';
import { editTree } from '../../git/trees.ts';
import type { FailedTest } from '../../record/evidence.ts';
import { bullets } from '../../text/clip.ts';
import { type Gate, pass, reject } from '../gate.ts';
import { checkDefinitionReverts } from '../tests-kept/reverts.ts';
import { testEdits } from './test-edits.ts';

const ADVICE =
  'Write a test that fails on the old code for the reason in the task, in a test file that the check runs.';

export const failsFirst: Gate = {
  name: 'fails-first',
  async run(candidate) {
    const { task, parent, change, workspace, runner } = candidate;
    if (task.kind !== 'behaviour' || !task.check) return pass();
    const command = task.check;
    // If the check passed on a build, the old code gets its own. Without one, any test would fail.
    const { wasBuilt: built } = await runner.run(command, change.tree);

    const applied = await testEdits(candidate, command);
    const oldCode = await editTree(workspace.repository, parent, applied);
    const before = await runner.run(command, oldCode, {
      on: 'the old code, where it must fail',
      built,
    });
    if (before.verdict === 'passed') {
      const files = bullets(applied.map(({ path }) => path)) || 'none';
      return reject(
        `\`${command}\` also passes on the old code with only your test files added, so it proves nothing. ${ADVICE} Taken as test files:\n${files}`,
      );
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
      return pass({ proof: { command, tests, before: before.output, after: after.output } });
    return reject(
      [before.verdict, after.verdict].includes('flaky')
        ? `\`${command}\` failed and then passed on the same code, so it proves nothing. Make the test deterministic.`
        : `\`${command}\` keeps its old failures, and no named test goes from failing to passing. ${ADVICE}`,
    );
  },
};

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
