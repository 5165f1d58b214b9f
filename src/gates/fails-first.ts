import { without } from '../checks/old-failures.ts';
import type { CheckRun } from '../checks/runner.ts';
import { editTree, filesIn, type TreeEdit } from '../git/trees.ts';
import type { FailedTest } from '../record/evidence.ts';
import { bullets } from '../text/clip.ts';
import { matcher, tidyPath } from '../text/globs.ts';
import { type Candidate, type Gate, pass, reject } from './gate.ts';
import { oldDefinitions } from './tests-kept/put-back.ts';

const ADVICE =
  'Write a test that fails on the old code for the reason in the task, in a test file that the check runs.';

export const failsFirst: Gate = {
  name: 'fails-first',
  async judge(candidate) {
    const { task, parent, change, workspace, runner } = candidate;
    if (task.kind !== 'behaviour' || !task.check) return pass();
    const command = task.check;
    const applied = await testsOf(candidate, command);
    const before = await runner.run(
      command,
      await editTree(workspace.repository, parent, applied),
      'the old code',
    );
    if (before.verdict === 'passed') {
      const files = bullets(applied.map(({ path }) => path)) || 'none';
      return reject(
        `\`${command}\` also passes on the old code with only your test files added, so it proves nothing. ${ADVICE} Taken as test files:\n${files}`,
      );
    }

    // An old failure that a changed script no longer runs has not turned green.
    const definitions = before.verdict === 'old' ? await oldDefinitions(candidate) : [];
    const after = await runner.run(
      command,
      await editTree(workspace.repository, change.tree, definitions),
      'the old settings',
    );
    const tests = after.verdict === 'failed' ? [] : without(redIn(before), after.failures);
    const isSteadyRed = before.verdict !== 'flaky';
    // Where the check does not simply pass, only a named test can show that something turned green.
    if (!(isSteadyRed && after.verdict === 'passed') && tests.length === 0) {
      return reject(
        [before.verdict, after.verdict].includes('flaky')
          ? `\`${command}\` failed and then passed on the same code, so it proves nothing. Make the test deterministic.`
          : `\`${command}\` keeps its old failures, and no named test goes from failing to passing. ${ADVICE}`,
      );
    }
    return pass({ proof: { command, tests, before: before.output, after: after.output } });
  },
};

/** One file that pytest cannot import ends its whole run. That leaves no full list of failures, but it names the file. */
const redIn = ({ verdict, repeatedFailures: steadyFailures, output }: CheckRun): FailedTest[] =>
  verdict === 'failed' && steadyFailures.length === 0
    ? [...output.matchAll(/^ERROR (.+?\.py)(?= - |$)/gm)].map(([, file = '']) => ({
        file,
        name: file,
      }))
    : steadyFailures;

/** What the task did to test files, and any new file that the command names. */
async function testsOf(
  { change, config, workspace, parent }: Candidate,
  command: string,
): Promise<TreeEdit[]> {
  const isTest = matcher(config.tests);
  const tests = change.files.map(({ path }) => path).filter(isTest);
  const added = change.files
    .filter(({ path, before }) => !before && !isTest(path))
    .map(({ path }) => path);
  const words = wordsIn(command);
  // After a `cd`, a command names a file by the end of its path.
  const named = added.filter((file) =>
    words.some((word) => file === word || (/\bcd\s/.test(command) && file.endsWith(`/${word}`))),
  );
  // A glob that has anything else to match is no name: it would bring a new module along with the files to lint.
  for (const matches of words
    .filter((word) => /^[^*]+\*/.test(word))
    .map((word) => matcher([word]))) {
    if (!added.some(matches) || tests.some(matches)) continue;
    if (!(await filesIn(workspace.repository, parent)).some(matches))
      named.push(...added.filter(matches));
  }
  return change.files
    .filter(({ path }) => isTest(path) || named.includes(path))
    .map(({ path, after }) => ({ path, version: after }));
}

/** The words of a command as paths, with those of a command that it hands to a shell. */
function wordsIn(command: string): string[] {
  const words = command.match(/"[^"]*"|'[^']*'|[^\s"';&|()<>=]+/g) ?? [];
  return words.flatMap((word, at) => {
    const bare = word.replace(/^["']|["']$/g, '');
    const isScript = /\b(ba|z)?sh( -\w+)* -\w*c$/.test(words.slice(0, at).join(' '));
    return isScript ? wordsIn(bare) : tidyPath(bare.replace(/::.*/, ''));
  });
}
