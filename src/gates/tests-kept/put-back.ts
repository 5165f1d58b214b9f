import path from 'node:path';
import { withOldInlineTests } from '../../checks/definitions/inline-tests.ts';
import { checkScriptsAmong } from '../../checks/definitions/scripts.ts';
import { definesChecks, withOldSettings } from '../../checks/definitions/settings.ts';
import type { FileChange } from '../../git/change.ts';
import { filesIn, type TreeEdit, textAt, writeBlob } from '../../git/trees.ts';
import { matcher } from '../../text/globs.ts';
import { type Candidate, withoutExceptions } from '../gate.ts';

/** The edits that undo what a change did, without an exception, to the tests that were there. */
export async function oldTests(candidate: Candidate): Promise<TreeEdit[]> {
  const isTest = matcher(candidate.config.tests);
  const edits: TreeEdit[] = [];
  for (const file of withoutExceptions(candidate)) {
    if (!isTest(file.path))
      edits.push(
        ...(await rewritten(candidate, file, withOldInlineTests(file, candidate.change.files))),
      );
    else if (file.before || steersOtherTests(file)) edits.push(undone(file));
  }
  return edits;
}

/** The edits that undo what a change did, without an exception, to how the checks run. */
export async function oldDefinitions(candidate: Candidate): Promise<TreeEdit[]> {
  const { workspace, parent, config } = candidate;
  const isTest = matcher(config.tests);
  const files = withoutExceptions(candidate).filter((file) => !isTest(file.path));
  const existing = files.filter((file) => file.before).map((file) => file.path);
  const scripts = await checkScriptsAmong(existing, config.checks, (file) =>
    textAt(workspace.repository, parent, file),
  );

  const edits: TreeEdit[] = [];
  for (const file of files) {
    const isWhole = definesChecks(file.path) || scripts.includes(file.path);
    const text = isWhole ? undefined : withOldSettings(file);
    if (!isWhole && text === undefined) continue;
    if (!file.before && !(await governsOldFiles(candidate, file.path))) continue;
    edits.push(
      ...(isWhole || !file.after ? [undone(file)] : await rewritten(candidate, file, text)),
    );
  }
  return edits;
}

export const undone = ({ path, before }: FileChange): TreeEdit => ({ path, version: before });

/** A runner picks these up unasked, so even a new one can change how old tests end. */
const steersOtherTests = ({ path, after }: FileChange): boolean =>
  definesChecks(path) || path.includes('__mocks__/') || /^func TestMain\(/m.test(after?.text ?? '');

/** A new package's settings govern nothing that was there before. */
async function governsOldFiles({ workspace, parent }: Candidate, file: string): Promise<boolean> {
  const folder = path.dirname(file.replace(/(^|\/)\.(cargo|config)\//, '$1'));
  return (
    folder === '.' ||
    (await filesIn(workspace.repository, parent)).some((old) => old.startsWith(`${folder}/`))
  );
}

async function rewritten(
  { workspace }: Candidate,
  { path, after }: FileChange,
  text?: string,
): Promise<TreeEdit[]> {
  if (!after || text === undefined) return [];
  return [
    { path, version: { mode: after.mode, blob: await writeBlob(workspace.repository, text) } },
  ];
}
