import { bullets } from '../text/clip.ts';
import { matcher, tidyPath } from '../text/globs.ts';
import { editTree, type TreeEdit } from '../workspace/trees.ts';
import type { Candidate, Gate } from './gate.ts';
import { without } from './old-failures.ts';
import { oldDefinitions } from './put-back.ts';

const ADVICE =
  'Write a test that fails on the old code for the reason in the task, in a test file that the check runs.';

export const failsFirst: Gate = {
  name: 'fails-first',
  async judge(candidate) {
    const { task, parent, change, workspace, runner } = candidate;
    if (task.kind !== 'behaviour' || !task.check) return undefined;
    const command = task.check;
    const applied = testsOf(candidate, command);
    const before = await runner.run(command, await editTree(workspace.repository, parent, applied), 'the old code');
    if (before.verdict === 'passed') {
      const files = bullets(applied.map(({ path }) => path)) || 'none';
      return `\`${command}\` also passes on the old code with only your test files added, so it proves nothing. ${ADVICE} Taken as test files:\n${files}`;
    }

    // An old failure that a changed script no longer runs has not turned green.
    const definitions = before.verdict === 'old' ? await oldDefinitions(candidate) : [];
    const after = await runner.run(
      command,
      await editTree(workspace.repository, change.tree, definitions),
      'the old settings',
    );
    const tests = after.verdict === 'failed' ? [] : without(before.steadyFailures, after.failures);
    const isSteadyRed = before.verdict !== 'flaky';
    // Where the check does not simply pass, only a named test can show that something turned green.
    if (!(isSteadyRed && after.verdict === 'passed') && tests.length === 0) {
      return [before.verdict, after.verdict].includes('flaky')
        ? `\`${command}\` failed and then passed on the same code, so it proves nothing. Make the test deterministic.`
        : `\`${command}\` keeps its old failures, and no named test goes from failing to passing. ${ADVICE}`;
    }
    return { proof: { command, tests, before: before.output, after: after.output } };
  },
};

/** What the task did to test files, and any new file that the command names. */
function testsOf({ change, config }: Candidate, command: string): TreeEdit[] {
  const isTest = matcher(config.tests);
  // After a `cd`, a command names a file by the end of its path.
  const words = (command.match(/"[^"]*"|'[^']*'|[^\s"';&|()<>=]+/g) ?? []).map((word) =>
    tidyPath(word.replace(/^["']|["']$|::.*/g, '')),
  );
  const isNamed = (file: string) =>
    words.some((word) => file === word || (/\bcd\s/.test(command) && file.endsWith(`/${word}`)));
  return change.files
    .filter(({ path, before }) => isTest(path) || (!before && isNamed(path)))
    .map(({ path, after }) => ({ path, version: after }));
}
