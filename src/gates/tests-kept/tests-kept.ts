import path from 'node:path';
import { addedMarkers } from '../../checks/markers.ts';
import type { RunOptions } from '../../checks/runner.ts';
import { type FileChange, LINK, renamesIn } from '../../git/change.ts';
import { editTree, type TreeEdit } from '../../git/trees.ts';
import { bullets } from '../../text/clip.ts';
import { blankCommentsAndStrings } from '../../text/code.ts';
import { globMatcher } from '../../text/globs.ts';
import { type Candidate, type Gate, pass, reject, withoutExceptions } from '../gate.ts';
import { checkDefinitionReverts, revertOf, testReverts } from './reverts.ts';
import { SKIPS_ANYWHERE, SKIPS_IN_TESTS } from './skip-markers.ts';

const EXCEPTION_ADVICE =
  'If the task really calls for it, list the exact path under exceptions with the reason; the reviewer will judge that.';

/** The old tests need not cover the new code. */
const OLD_TESTS = { on: 'the old tests', withoutCoverage: true };

export const testsKept: Gate = {
  name: 'tests-kept',
  async inspect(candidate) {
    const isTest = globMatcher(candidate.config.tests);
    const files = withoutExceptions(candidate);
    const tests = files.filter((file) => isTest(file.path));

    const lost = [...(await deletedTests(candidate, tests)), ...tests.filter(isEmptied)].map(
      (file) => file.path,
    );
    if (lost.length > 0)
      return reject(`Restore these test files. ${EXCEPTION_ADVICE}\n${bullets(lost)}`);

    const skips = [...addedMarkers(tests, SKIPS_IN_TESTS), ...addedMarkers(files, SKIPS_ANYWHERE)];
    if (skips.length === 0) return pass();
    return reject(
      `These lines switch tests off. Remove them. ${EXCEPTION_ADVICE}\n${bullets(skips)}`,
    );
  },
  async run(candidate) {
    const isTest = globMatcher(candidate.config.tests);
    const withoutNewTests = withoutExceptions(candidate)
      .filter((file) => isTest(file.path) && !file.before)
      .map(revertOf);
    const failure = await failureWithReverts(candidate, withoutNewTests);
    return failure ? reject(failure) : pass();
  },
};

/** The part of a test file's name by which a runner collects it. */
const testNamePattern = (file: string): string =>
  path
    .basename(file)
    .match(/^test[_-]|(_test|_spec|Tests?)?\..*$/g)
    ?.join('*') ?? '';

/** The deleted test files. A rename that keeps the name pattern is still run, so is left out. */
async function deletedTests(
  { workspace, parent, change, config }: Candidate,
  tests: FileChange[],
): Promise<FileChange[]> {
  const gone = tests.filter(({ after }) => !after);
  if (gone.length === 0) return [];
  const isTest = globMatcher(config.tests);
  const moves = (await renamesIn(workspace.repository, parent, change.tree)).filter(
    ({ from, to }) => isTest(to) && testNamePattern(to) === testNamePattern(from),
  );
  return gone.filter((file) => !moves.some(({ from }) => from === file.path));
}

/** Whether a test file has become a link, or holds nothing but comments. */
function isEmptied({ path: file, before, after }: FileChange): boolean {
  if (!before || !after || !/test|spec/i.test(testNamePattern(file))) return false;
  const [had, has] = [before, after].map(
    ({ mode, text = '' }) => mode !== LINK && /\S/.test(blankCommentsAndStrings(file, text)),
  );
  return had === true && !has;
}

/** Runs the checks on the new code as the old tests and check definitions would have judged it. */
async function failureWithReverts(
  candidate: Candidate,
  withoutNewTests: TreeEdit[],
): Promise<string | undefined> {
  const { workspace, change, config, runner } = candidate;
  const failureWith = async (edits: TreeEdit[], options: RunOptions = OLD_TESTS) => {
    // With the whole change put back, the tree is the parent's, which has passed.
    if (change.files.every((file) => edits.some((edit) => isRevertOf(file, edit))))
      return undefined;
    const tree = await editTree(workspace.repository, change.tree, edits);
    return runner.firstFailure(config.checks, tree, options);
  };
  const reason = (edits: TreeEdit[], explanation: string) =>
    `The checks pass only because of your changes to:\n${bullets(edits.map((edit) => edit.path))}\nMake the code satisfy them as they were. ${EXCEPTION_ADVICE}\nWith them put back, ${explanation}`;

  // Keep the new tests for this run: a narrowed script can hide a new failure as well as an old
  // one.
  const definitions = await checkDefinitionReverts(candidate);
  const hidden =
    definitions.length > 0 && (await failureWith(definitions, { on: 'the old settings' }));
  if (hidden) return reason(definitions, hidden.explanation);

  const tests = await testReverts(candidate);
  if (tests.length === 0) return undefined;
  // Passing with or without the new tests is enough: they may need support files that are reverted
  // here, while a build file may list them.
  const failure = await failureWith([...definitions, ...tests, ...withoutNewTests]);
  return (
    failure && (await failureWith([...definitions, ...tests])) && reason(tests, failure.explanation)
  );
}

const isRevertOf = (file: FileChange, { path, version }: TreeEdit): boolean =>
  path === file.path && version === file.before;
