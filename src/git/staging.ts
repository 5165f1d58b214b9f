// The equivalent of `git add --all`, in plumbing commands that a worktree's files cannot redirect.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { lstatIfExists } from '../files.ts';
import type { Git } from './git.ts';

/** Never picked up by a commit unless already tracked, even where no `.gitignore` says so. */
export const DEPENDENCY_FOLDERS = ['node_modules', '__pycache__', '.venv'];
/** The `ls-files` arguments for untracked files that a commit could pick up. */
export const UNTRACKED_ARGS = [
  '--others',
  '--exclude-standard',
  ...DEPENDENCY_FOLDERS.map((name) => `--exclude=${name}`),
];

const MAX_HASHED_BYTES = 10_000_000;

export interface Staged {
  tree: string;
  /** The folders that hold a `.git` of their own. Their files were staged like any others. */
  nestedRepositories: string[];
}

/** Stages the files in `dir`, less the untracked ones that `skip` names. No file is changed. */
export async function stageAll(
  git: Git,
  dir: string,
  skip: (file: string) => boolean,
): Promise<Staged> {
  const added = (await git.fields(['ls-files', '-z', ...UNTRACKED_ARGS])).filter(
    (file) => !skip(file),
  );
  const nested = added.filter((file) => file.endsWith('/'));
  if (nested.length > 0) {
    await addPlaceholders(git, nested);
    const { tree, nestedRepositories } = await stageAll(git, dir, skip);
    return { tree, nestedRepositories: [...nested, ...nestedRepositories] };
  }

  const { changed, deleted } = await modifiedFiles(git, dir);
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

/** Tracked files that may differ from the index, by whether they are still there. */
async function modifiedFiles(git: Git, dir: string) {
  const query = ['diff-files', '-z', '--raw', '--no-abbrev', '--ignore-submodules=dirty'];
  const fields = await git.fields(query);
  const [changed, deleted]: [string[], string[]] = [[], []];
  for (let at = 0; at < fields.length; at += 2) {
    const [mode, newMode, blob = '', , status] = (fields[at] ?? '').slice(1).split(' ');
    const file = fields[at + 1] ?? '';
    if (status === 'D') deleted.push(file);
    else if (mode !== newMode || !isUneditedCrlf(path.join(dir, file), blob)) changed.push(file);
  }
  return { changed, deleted };
}

/**
 * Whether a file with CRLF line ends still equals its blob. Git reports such a file as changed,
 * even just after a checkout, if its attributes ask for LF.
 */
function isUneditedCrlf(file: string, blob: string): boolean {
  const stats = lstatIfExists(file);
  if (!stats?.isFile() || stats.size > MAX_HASHED_BYTES) return false;
  const bytes = fs.readFileSync(file);
  const hash = createHash(blob.length === 40 ? 'sha1' : 'sha256');
  return (
    bytes.includes('\r\n') &&
    hash.update(`blob ${bytes.length}\0`).update(bytes).digest('hex') === blob
  );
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
