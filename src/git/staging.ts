// The equivalent of `git add --all`, in plumbing commands that a worktree's files cannot redirect.
import path from 'node:path';
import { readAsBlob } from './clone/blobs.ts';
import type { FilteredFile } from './filters/attributes.ts';
import type { PlainCopies } from './filters/plain-copies.ts';
import type { Git } from './git.ts';

/** Never picked up by a commit unless already tracked, even where no `.gitignore` says so. */
export const DEPENDENCY_FOLDERS = ['node_modules', '__pycache__', '.venv'];
/** The `ls-files` arguments for untracked files that a commit could pick up. */
export const UNTRACKED_ARGS = [
  '--others',
  '--exclude-standard',
  ...DEPENDENCY_FOLDERS.map((name) => `--exclude=${name}`),
];

export interface Staged {
  tree: string;
  /** The folders that hold a `.git` of their own. Their files were staged like any others. */
  nestedRepositories: string[];
}

export interface StagingOptions {
  /** Names the untracked files to leave out. */
  skip(file: string): boolean;
  copies: PlainCopies;
  /** The index's files that have a filter. */
  filtered: FilteredFile[];
}

/** Stages the files in `dir`. No file is changed. */
export async function stageAll(git: Git, dir: string, options: StagingOptions): Promise<Staged> {
  const { skip, copies } = options;
  const added = (await git.fields(['ls-files', '-z', ...UNTRACKED_ARGS])).filter(
    (file) => !skip(file),
  );
  const nested = added.filter((file) => file.endsWith('/'));
  if (nested.length > 0) {
    await addPlaceholders(git, nested);
    const { tree, nestedRepositories } = await stageAll(git, dir, options);
    return { tree, nestedRepositories: [...nested, ...nestedRepositories] };
  }

  const stale = await expireUnfiltered(git, options);
  const { changed, deleted } = await modifiedFiles(
    git,
    (file, blob) => !stale.has(file) && isUnedited(path.join(dir, file), blob, copies),
  );
  const hasNewRules = [...changed, ...added].some((file) => path.basename(file) === '.gitignore');
  const dropped = hasNewRules ? await stagedButIgnored(git) : new Set<string>();
  const kept = changed.filter((file) => !dropped.has(file));
  await updateIndex(git, ['--force-remove', '--stdin'], [...deleted, ...dropped]);
  await updateIndex(git, ['--add', '--remove', '--replace', '--stdin'], [...kept, ...added]);
  return { tree: await git.text(['write-tree']), nestedRepositories: [] };
}

/**
 * Git would stage a nested repository as a pointer to a commit that nobody else has. With an index
 * entry inside the folder, git treats it as a plain folder. The placeholder has no file on disk, so
 * the next pass removes it as deleted.
 */
async function addPlaceholders(git: Git, folders: string[]): Promise<void> {
  const blob = await git.text(['hash-object', '--stdin']);
  const entries = folders.map((folder) => `100644 ${blob}\t${folder}.harness-placeholder`);
  await updateIndex(git, ['--index-info'], entries);
}

/**
 * Makes git read again the files that may have been staged without their filter, while it was
 * failing or its rule was missing. Returns their paths.
 */
async function expireUnfiltered(
  git: Git,
  { filtered, copies }: StagingOptions,
): Promise<Set<string>> {
  const raw = filtered.filter(({ blob }) => (copies.plainIdOf(blob) ?? blob) === blob);
  if (raw.length === 0) return new Set();
  const staged = new Set(
    await git.fields(['diff-index', '-z', '--cached', '--name-only', 'HEAD', '--']),
  );
  const files = raw.filter((file) => staged.has(file.path));
  // An entry that is written this way has no size or time, so git takes its file to be modified.
  await updateIndex(
    git,
    ['--index-info'],
    files.map(({ mode, blob, path }) => `${mode} ${blob}\t${path}`),
  );
  return new Set(files.map((file) => file.path));
}

/** Tracked files that may differ from the index, by whether they are still there. */
export async function modifiedFiles(
  git: Git,
  isUnchanged: (file: string, blob: string) => boolean,
) {
  const query = ['diff-files', '-z', '--raw', '--no-abbrev', '--ignore-submodules=dirty'];
  const fields = await git.fields(query);
  const [changed, deleted]: [string[], string[]] = [[], []];
  for (let at = 0; at < fields.length; at += 2) {
    const [mode, newMode, blob = '', , status] = (fields[at] ?? '').slice(1).split(' ');
    const file = fields[at + 1] ?? '';
    if (status === 'D') deleted.push(file);
    else if (mode !== newMode || !isUnchanged(file, blob)) changed.push(file);
  }
  return { changed, deleted };
}

/**
 * Whether a file is still as it was checked out. Git may report it as changed all the same: if it
 * has CRLF line ends and its attributes ask for LF, or if its filter does not give the blob back.
 */
function isUnedited(file: string, blob: string, copies: PlainCopies): boolean {
  const plain = readAsBlob(file, blob);
  if (!plain) return false;
  return plain.id === copies.plainIdOf(blob) || (plain.id === blob && plain.bytes.includes('\r\n'));
}

/** New files that were staged earlier, and that git has since been told to ignore. */
async function stagedButIgnored(git: Git): Promise<Set<string>> {
  const [ignored, staged] = await Promise.all([
    git.fields(['ls-files', '-z', '--cached', '--ignored', '--exclude-standard']),
    git.fields(['diff-index', '-z', '--cached', '--name-only', '--diff-filter=A', 'HEAD', '--']),
  ]);
  const isNew = new Set(staged);
  return new Set(ignored.filter((file) => isNew.has(file)));
}

async function updateIndex(git: Git, flags: string[], entries: string[]): Promise<void> {
  if (entries.length > 0)
    await git.text(['update-index', '-z', ...flags], { input: `${entries.join('\0')}\0` });
}
