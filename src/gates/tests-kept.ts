import path from 'node:path';
import { bullets } from '../text/clip.ts';
import { matcher } from '../text/globs.ts';
import { addedLines, type FileChange, renamesIn } from '../workspace/change.ts';
import { editTree, filesIn, type TreeEdit, textAt, writeBlob } from '../workspace/trees.ts';
import { definesChecks, scriptsRunBy, withOldSettings } from './check-definitions.ts';
import { type Candidate, type Gate, isExcepted } from './gate.ts';
import { cite, marked } from './markers.ts';
import { SKIPS_ANYWHERE, SKIPS_IN_TESTS } from './skip-markers.ts';

const EXCUSE =
  'If the task really calls for it, list the exact path under exceptions with the reason; the reviewer will judge that.';

export const testsKept: Gate = {
  name: 'tests-kept',
  async judge(candidate) {
    const isTest = matcher(candidate.config.tests);
    const files = candidate.change.files.filter((file) => !isExcepted(candidate, file.path));

    const deleted = await deletedTests(
      candidate,
      files.filter((file) => isTest(file.path)),
      isTest,
    );
    if (deleted.length > 0) return `Restore these test files. ${EXCUSE}\n${bullets(deleted)}`;

    const lines = addedLines(candidate.change).filter((line) => !isExcepted(candidate, line.path));
    const skips = [
      ...marked(
        lines.filter((line) => isTest(line.path)),
        SKIPS_IN_TESTS,
      ),
      ...marked(lines, SKIPS_ANYWHERE),
    ];
    if (skips.length > 0) return `These lines switch tests off. Remove them. ${EXCUSE}\n${bullets(skips.map(cite))}`;

    return failureWithOldTests(candidate, files, isTest);
  },
};

/** A test that moved under a name of the same pattern is still collected, so it is not deleted. */
async function deletedTests(
  { workspace, parent, change }: Candidate,
  tests: FileChange[],
  isTest: (file: string) => boolean,
) {
  const gone = tests.filter(({ after }) => !after).map((file) => file.path);
  if (gone.length === 0) return [];
  const patternOf = (file: string) =>
    path
      .basename(file)
      .match(/^test[_-]|(_test|_spec|Tests?)?\..*$/g)
      ?.join('*');
  const renames = await renamesIn(workspace.repository, parent, change.tree);
  return gone.filter(
    (file) => !renames.some(({ from, to }) => from === file && isTest(to) && patternOf(to) === patternOf(from)),
  );
}

/** Runs the checks on the new code as the old tests and check definitions would have judged it. */
async function failureWithOldTests(candidate: Candidate, files: FileChange[], isTest: (file: string) => boolean) {
  const { workspace, change, config, runner } = candidate;
  const putBack = await editsToPutBack(candidate, files, isTest);
  if (putBack.length === 0) return undefined;

  const failureWith = async (edits: TreeEdit[]) =>
    runner.firstFailure(config.checks, await editTree(workspace.repository, change.tree, edits));
  // New tests may need the new helpers, and excepted tests may need the new files. Either way round will do.
  const added = files.filter((file) => isTest(file.path) && !file.before).map((file) => ({ path: file.path }));
  const failure = await failureWith([...putBack, ...added]);
  if (!failure || (added.length > 0 && !(await failureWith(putBack)))) return undefined;
  const changed = bullets(putBack.map((edit) => edit.path));
  return `The checks pass only because of your changes to:\n${changed}\nMake the code satisfy them as they were. ${EXCUSE}\nWith them put back, ${failure.account}`;
}

async function editsToPutBack(
  { workspace, parent, config }: Candidate,
  files: FileChange[],
  isTest: (file: string) => boolean,
) {
  const { repository } = workspace;
  const scripts = scriptsRunBy(config.checks, await textAt(repository, parent, 'package.json'));
  const edits: TreeEdit[] = [];
  for (const { path: file, before, after } of files) {
    if (before && (isTest(file) || definesChecks(file) || scripts.includes(file)))
      edits.push({ path: file, version: before });
    else if (definesChecks(file)) {
      // A new package's settings govern no old test. A new conftest.py can reach them from anywhere.
      const folder = path.dirname(file).replace(/(^|\/)\.(cargo|config)$/, '');
      const governsOld =
        isTest(file) ||
        ['.', ''].includes(folder) ||
        (await filesIn(repository, parent)).some((old) => old.startsWith(`${folder}/`));
      if (governsOld) edits.push({ path: file });
    } else if (after?.text !== undefined && (before || !file.endsWith('package.json'))) {
      const text = withOldSettings(file, before?.text ?? '', after.text);
      if (text !== undefined)
        edits.push({ path: file, version: { mode: after.mode, blob: await writeBlob(repository, text) } });
    }
  }
  return edits;
}
