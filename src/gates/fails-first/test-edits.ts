// What of a change counts as its tests, and so is applied to the old code.
import { withNewInlineTests } from '../../checks/definitions/inline-tests.ts';
import { withRegistrations } from '../../checks/definitions/registrations.ts';
import type { FileChange } from '../../git/change.ts';
import { filesIn, type TreeEdit } from '../../git/trees.ts';
import { globMatcher, normalizePath } from '../../text/globs.ts';
import type { Candidate } from '../gate.ts';
import { editWithText } from '../tests-kept/reverts.ts';

/**
 * The test files, any new file that the command names, and of other files only the tests in them
 * and the lines that register a new test.
 */
export async function testEdits(candidate: Candidate, command: string): Promise<TreeEdit[]> {
  const { change, config, workspace } = candidate;
  const isTest = globMatcher(config.tests);
  const named = await newFilesNamedBy(command, candidate);
  const whole = change.files.filter((file) => isTest(file.path) || named.includes(file.path));
  const edits: TreeEdit[] = whole.map(({ path, after }) => ({ path, version: after }));
  for (const file of change.files.filter((each) => !whole.includes(each))) {
    const text =
      withNewInlineTests(file, change.files) ??
      (await withRegistrations(workspace.repository, file, whole));
    edits.push(...(await editWithText(candidate, file, text)));
  }
  if (edits.length > 0) return edits;
  return change.files.filter(looksLikeTest).map(({ path, after }) => ({ path, version: after }));
}

/**
 * For a change with no other test. A name such as `xmltest.cpp` is too doubtful for the `tests`
 * globs, which must not match `hittest.cpp`, so the file also has to gain an assertion.
 */
function looksLikeTest({ path, before, after }: FileChange): boolean {
  const assertions = (text = '') =>
    text.match(/(assert|expect|check|test)\w*!? *\(/gi)?.length ?? 0;
  return /test[^/]*$/i.test(path) && assertions(after?.text) > assertions(before?.text);
}

async function newFilesNamedBy(
  command: string,
  { change, config, workspace, parent }: Candidate,
): Promise<string[]> {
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
  return named;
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
