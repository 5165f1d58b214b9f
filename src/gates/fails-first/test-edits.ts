// What of a change counts as its tests, and so is applied to the old code.
import { withNewInlineTests } from '../../checks/definitions/inline-tests.ts';
import { newRecipesNamedBy, withRecipes } from '../../checks/definitions/new-recipes.ts';
import { withRegistrations } from '../../checks/definitions/registrations.ts';
import { checkScriptsAmong, type Recipe } from '../../checks/definitions/scripts.ts';
import type { FileChange } from '../../git/change.ts';
import { filesIn, type TreeEdit, textAt } from '../../git/trees.ts';
import { globMatcher, normalizePath } from '../../text/globs.ts';
import type { Candidate } from '../gate.ts';
import { editWithText } from '../tests-kept/reverts.ts';

/**
 * The test files, any new file that the command names, and of other files only the tests in them,
 * the lines that register a new test, and the new scripts that the command names.
 */
export async function testEdits(candidate: Candidate, command: string): Promise<TreeEdit[]> {
  const { change, workspace } = candidate;
  const recipes = newRecipesNamedBy(command, change.files);
  const tests = await testFiles(candidate, command, [...recipes.values()].flat());
  const edits: TreeEdit[] = tests.map(({ path, after }) => ({ path, version: after }));
  for (const file of change.files.filter((each) => !tests.includes(each))) {
    let text =
      withNewInlineTests(file, change.files) ??
      (await withRegistrations(workspace.repository, file, tests));
    const named = recipes.get(file.path);
    if (named) text = withRecipes(file, text ?? file.before?.text ?? '', named);
    edits.push(...(await editWithText(candidate, file, text)));
  }
  return edits;
}

/** The files that the old code gets whole. */
async function testFiles(
  candidate: Candidate,
  command: string,
  recipes: Recipe[],
): Promise<FileChange[]> {
  const { change, config, workspace } = candidate;
  const isTest = globMatcher(config.tests);
  // Of the files in a recipe, only a script counts: a make target also names the code under test.
  const scripts = await checkScriptsAmong(
    change.files.filter(({ before }) => !before).map(({ path }) => path),
    recipes.map(([, body]) => body),
    (file) => textAt(workspace.repository, change.tree, file),
  );
  const named = [...(await newFilesNamedBy(command, candidate)), ...scripts];
  const tests = change.files.filter((file) => isTest(file.path) || named.includes(file.path));
  return tests.length > 0 || change.files.some((file) => withNewInlineTests(file, change.files))
    ? tests
    : change.files.filter(looksLikeTest);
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
