import { matcher, tidyPath } from '../text/globs.ts';
import { editTree } from '../workspace/trees.ts';
import type { Candidate, Gate } from './gate.ts';
import { without } from './old-failures.ts';

const ADVICE =
  'Write a test that fails on the old code for the reason in the task, in a test file that the check runs.';

export const failsFirst: Gate = {
  name: 'fails-first',
  async judge(candidate) {
    const { task, change, runner } = candidate;
    if (task.kind !== 'behaviour' || !task.check) return undefined;
    const command = task.check;
    const after = await runner.run(command, change.tree);
    const before = await runner.run(command, await treeWithOnlyTests(candidate, command));

    if (before.verdict === 'passed') {
      return `\`${command}\` also passes on the old code with only your test files added, so it proves nothing. ${ADVICE}`;
    }
    const tests = without(before.steadyFailures, after.failures);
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

/** The parent commit, with the task's test files and any new file that the command names. */
function treeWithOnlyTests({ workspace, parent, change, config }: Candidate, command: string): Promise<string> {
  const isTest = matcher(config.tests);
  // After a `cd`, a command names a file by the end of its path.
  const words = (command.match(/"[^"]*"|'[^']*'|[^\s"';&|()<>=]+/g) ?? []).map((word) =>
    tidyPath(word.replace(/^["']|["']$|::.*/g, '')),
  );
  const isNamed = (file: string) =>
    words.some((word) => file === word || (/\bcd\s/.test(command) && file.endsWith(`/${word}`)));
  const applied = change.files.filter(
    ({ path, before, after }) => after && (isTest(path) || (!before && isNamed(path))),
  );
  return editTree(
    workspace.repository,
    parent,
    applied.map(({ path, after }) => ({ path, version: after })),
  );
}
