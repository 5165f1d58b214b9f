import { subtractTests } from '../checks/old-failures.ts';
import type { CheckRun } from '../checks/runner.ts';
import { editTree, filesIn, type TreeEdit } from '../git/trees.ts';
import type { FailedTest } from '../record/evidence.ts';
import { bullets } from '../text/clip.ts';
import { globMatcher, normalizePath } from '../text/globs.ts';
import { type Candidate, type Gate, pass, reject } from './gate.ts';
import { checkDefinitionReverts } from './tests-kept/reverts.ts';

const ADVICE =
  'Write a test that fails on the old code for the reason in the task, in a test file that the check runs.';

export const failsFirst: Gate = {
  name: 'fails-first',
  async run(candidate) {
    const { task, parent, change, workspace, runner } = candidate;
    if (task.kind !== 'behaviour' || !task.check) return pass();
    const command = task.check;
    const applied = await testEdits(candidate, command);
    const before = await runner.run(
      command,
      await editTree(workspace.repository, parent, applied),
      'the old code, where it must fail',
    );
    if (before.verdict === 'passed') {
      const files = bullets(applied.map(({ path }) => path)) || 'none';
      return reject(
        `\`${command}\` also passes on the old code with only your test files added, so it proves nothing. ${ADVICE} Taken as test files:\n${files}`,
      );
    }

    // Revert changes to how the checks run, so that an old failure does not count as fixed only
    // because a changed script skips it.
    const definitions = before.verdict === 'old' ? await checkDefinitionReverts(candidate) : [];
    const after = await runner.run(
      command,
      await editTree(workspace.repository, change.tree, definitions),
      'the old settings',
    );
    const tests =
      after.verdict === 'failed' ? [] : subtractTests(failingTestsIn(before), after.failures);
    const failsReliably = before.verdict !== 'flaky';
    // Unless the check reliably fails before and passes after, the proof needs a named test that
    // went from failing to passing.
    if (!(failsReliably && after.verdict === 'passed') && tests.length === 0) {
      return reject(
        [before.verdict, after.verdict].includes('flaky')
          ? `\`${command}\` failed and then passed on the same code, so it proves nothing. Make the test deterministic.`
          : `\`${command}\` keeps its old failures, and no named test goes from failing to passing. ${ADVICE}`,
      );
    }
    return pass({ proof: { command, tests, before: before.output, after: after.output } });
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

/** The task's edits to test files, and any new file that the command names. */
async function testEdits(
  { change, config, workspace, parent }: Candidate,
  command: string,
): Promise<TreeEdit[]> {
  const isTest = globMatcher(config.tests);
  const tests = change.files.map(({ path }) => path).filter(isTest);
  const added = change.files
    .filter(({ path, before }) => !before && !isTest(path))
    .map(({ path }) => path);
  const words = wordsIn(command);
  // After a `cd`, a command names a file by the end of its path.
  const named = added.filter((file) =>
    words.some((word) => file === word || (/\bcd\s/.test(command) && file.endsWith(`/${word}`))),
  );
  // A glob selects new files only if it matches no changed test and no old file. Otherwise a lint
  // glob such as `src/*.js` would copy the task's new module into the old code.
  for (const matches of words
    .filter((word) => /^[^*]+\*/.test(word))
    .map((word) => globMatcher([word]))) {
    if (!added.some(matches) || tests.some(matches)) continue;
    if (!(await filesIn(workspace.repository, parent)).some(matches))
      named.push(...added.filter(matches));
  }
  return change.files
    .filter(({ path }) => isTest(path) || named.includes(path))
    .map(({ path, after }) => ({ path, version: after }));
}

/** The words of a command as paths, including those inside a `sh -c '…'` script. */
function wordsIn(command: string): string[] {
  const words = command.match(/"[^"]*"|'[^']*'|[^\s"';&|()<>=]+/g) ?? [];
  return words.flatMap((word, at) => {
    const bare = word.replace(/^["']|["']$/g, '');
    const isScript = /\b(ba|z)?sh( -\w+)* -\w*c$/.test(words.slice(0, at).join(' '));
    return isScript ? wordsIn(bare) : normalizePath(bare.replace(/::.*/, ''));
  });
}
