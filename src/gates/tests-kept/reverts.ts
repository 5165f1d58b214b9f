import path from 'node:path';
import { withOldInlineTests } from '../../checks/definitions/inline-tests.ts';
import { isBuildFile, withOldRegistrations } from '../../checks/definitions/registrations.ts';
import { checkScriptsAmong } from '../../checks/definitions/scripts.ts';
import { definesChecks, withOldSettings } from '../../checks/definitions/settings.ts';
import type { FileChange } from '../../git/change.ts';
import { filesIn, type TreeEdit, textAt, writeBlob } from '../../git/trees.ts';
import { globMatcher } from '../../text/globs.ts';
import { type Candidate, withoutExceptions } from '../gate.ts';

/** The edits that revert a change's effect on existing tests, except in excepted files. */
export async function testReverts(candidate: Candidate): Promise<TreeEdit[]> {
  const isTest = globMatcher(candidate.config.tests);
  const edits: TreeEdit[] = [];
  for (const file of withoutExceptions(candidate)) {
    if (!isTest(file.path))
      edits.push(
        ...(await editWithText(candidate, file, withOldInlineTests(file, candidate.change.files))),
      );
    else if (file.before || affectsOtherTests(file)) edits.push(revertOf(file));
  }
  return [...edits, ...(await registrationReverts(candidate))];
}

/** The edits that make the build files register the old tests as they did. */
async function registrationReverts(candidate: Candidate): Promise<TreeEdit[]> {
  const { workspace, parent, change, config } = candidate;
  const isTest = globMatcher(config.tests);
  const files = withoutExceptions(candidate);
  const buildFiles = files.filter(({ path }) => isBuildFile(path) && !isTest(path));
  if (buildFiles.length === 0) return [];

  const deleted = change.files.filter(({ after }) => !after).map(({ path }) => path);
  const old = (await filesIn(workspace.repository, parent)).filter(isTest);
  const tests = {
    surviving: old.filter((test) => !deleted.includes(test)),
    deleted: deleted.filter(isTest),
    arePutBack: files.some(({ path, before, after }) => isTest(path) && before && after),
    buildFiles: change.files
      .filter(({ path }) => isBuildFile(path))
      .map(({ after }) => after?.text ?? ''),
  };
  const edits: TreeEdit[] = [];
  for (const file of buildFiles) {
    const text = await withOldRegistrations(workspace.repository, file, tests);
    edits.push(...(await editWithText(candidate, file, text)));
  }
  return edits;
}

/** The edits that revert a change's effect on how the checks run, except in excepted files. */
export async function checkDefinitionReverts(candidate: Candidate): Promise<TreeEdit[]> {
  const { workspace, parent, config } = candidate;
  const isTest = globMatcher(config.tests);
  const files = withoutExceptions(candidate).filter((file) => !isTest(file.path));
  const existing = files.filter((file) => file.before).map((file) => file.path);
  const scripts = await checkScriptsAmong(existing, config.checks, (file) =>
    textAt(workspace.repository, parent, file),
  );

  const edits: TreeEdit[] = [];
  for (const file of files) {
    const revertsWholeFile = definesChecks(file.path) || scripts.includes(file.path);
    const text = revertsWholeFile ? undefined : withOldSettings(file);
    if (!revertsWholeFile && text === undefined) continue;
    if (!file.before && !(await appliesToOldFiles(candidate, file.path))) continue;
    edits.push(
      ...(revertsWholeFile || !file.after
        ? [revertOf(file)]
        : await editWithText(candidate, file, text)),
    );
  }
  return edits;
}

export const revertOf = ({ path, before }: FileChange): TreeEdit => ({ path, version: before });

/** Test runners load these files automatically, so even a new one can change old tests' results. */
const affectsOtherTests = ({ path, after }: FileChange): boolean =>
  definesChecks(path) || path.includes('__mocks__/') || /^func TestMain\(/m.test(after?.text ?? '');

/** False for the settings of a new package, which cannot affect any file that was there before. */
async function appliesToOldFiles({ workspace, parent }: Candidate, file: string): Promise<boolean> {
  const folder = path.dirname(file.replace(/(^|\/)\.(cargo|config)\//, '$1'));
  return (
    folder === '.' ||
    (await filesIn(workspace.repository, parent)).some((old) => old.startsWith(`${folder}/`))
  );
}

/** Gives a changed file this text. No edit if there is none, or the change deletes the file. */
export async function editWithText(
  { workspace }: Candidate,
  { path, after }: FileChange,
  text?: string,
): Promise<TreeEdit[]> {
  if (!after || text === undefined) return [];
  return [
    { path, version: { mode: after.mode, blob: await writeBlob(workspace.repository, text) } },
  ];
}
