import path from 'node:path';
import { UsageError } from '../errors.ts';
import { exists } from '../files.ts';
import { type Git, gitAt } from '../git/git.ts';
import { copyIndex } from '../git/index-file.ts';
import { findCommit } from '../git/refs.ts';
import type { Repository } from '../git/repository.ts';

/** What git keeps in its directory while an operation waits for the user. */
const IN_PROGRESS = {
  'rebase-merge': 'rebase',
  'rebase-apply/applying': 'am',
  'rebase-apply': 'rebase',
  MERGE_HEAD: 'merge',
  CHERRY_PICK_HEAD: 'cherry-pick',
  REVERT_HEAD: 'revert',
  sequencer: 'cherry-pick or revert',
  BISECT_LOG: 'bisect',
};

/** The state of a checkout's HEAD and index. */
export interface CheckoutState {
  gitDir: string;
  /** Absent when HEAD is detached. */
  ref?: string;
  /** Absent before the first commit. */
  head?: string;
  /**
   * The index's entries. Unlike the index file, they do not change when `git status` refreshes it.
   */
  staged: string[];
}

/** The working tree at one moment, as git objects. */
export interface CheckoutSnapshot {
  repository: Repository;
  state: CheckoutState;
  /** A folder outside the checkout, for indexes and the like. */
  scratch: string;
  /**
   * `before` is the tree of HEAD, `tracked` adds the changes to tracked files, and `after` adds the
   * untracked files too.
   */
  trees: { before: string; tracked: string; after: string };
  /**
   * An index file for `trees.after`. It keeps the flags of the user's index, such as skip-worktree.
   */
  index: string;
}

/** Does what `git add --all` would, to a copy of the index. */
export async function takeSnapshot(
  repository: Repository,
  scratch: string,
): Promise<CheckoutSnapshot> {
  const state = await checkoutStateOf(repository);
  const [index, trackedIndex] = [path.join(scratch, 'index'), path.join(scratch, 'tracked-index')];
  const own = path.join(state.gitDir, 'index');
  if (exists(own)) copyIndex(own, index);
  const git = withIndex(repository, index);
  const nested = (await git.fields(['ls-files', '-z', '--others', '--exclude-standard'])).find(
    (name) => name.endsWith('/'),
  );
  if (nested)
    throw new UsageError(
      `${nested} is a git repository of its own. Ignore it, or add it as a submodule.`,
    );

  await git.text(['add', '--all']);
  const after = await git.text(['write-tree']);
  const before = await (state.head
    ? git.text(['rev-parse', `${state.head}^{tree}`])
    : git.text(['mktree'], { input: '' }));
  const known = new Set(state.staged.map((entry) => entry.slice(entry.indexOf('\t') + 1)));
  const added = await rawFields(git, [
    'diff-tree',
    '-r',
    '-z',
    '--name-only',
    '--diff-filter=A',
    before,
    after,
  ]);
  copyIndex(index, trackedIndex);
  const untracked = added.filter((name) => !known.has(name)).map((name) => ({ path: name }));
  const tracked = await writeTree(withIndex(repository, trackedIndex), untracked, after.length);
  return { repository, state, scratch, trees: { before, tracked, after }, index };
}

/**
 * Throws if a plain commit would be wrong: during a merge, rebase or the like, or with conflicts.
 */
export async function checkoutStateOf(repository: Repository): Promise<CheckoutState> {
  const { git } = repository;
  const [gitDir, ref, head, staged] = await Promise.all([
    git.text(['rev-parse', '--absolute-git-dir']),
    git.ask(['symbolic-ref', '--quiet', 'HEAD']),
    findCommit(repository, 'HEAD'),
    rawFields(git, ['ls-files', '-z', '--stage']),
  ]);
  const [, operation] =
    Object.entries(IN_PROGRESS).find(([name]) => exists(path.join(gitDir, name))) ?? [];
  if (operation)
    throw new UsageError(`A git ${operation} is in progress. Finish or abort it first.`);
  if (staged.some((entry) => !/^\d+ \w+ 0\t/.test(entry)))
    throw new UsageError('Some files have conflicts. Resolve them and `git add` them first.');
  return { gitDir, ref, head, staged };
}

/**
 * Git with another index file. Blobs are not fsynced one by one, which would take minutes for
 * thousands of files.
 */
export const withIndex = ({ root, env, signal }: Repository, index: string): Git =>
  gitAt(
    root,
    { env: { ...env, GIT_INDEX_FILE: index }, signal },
    { 'core.splitIndex': 'false', 'core.fsync': '-loose-object' },
  );

/** Paths and lines need not be UTF-8, so `split/` holds them as Latin-1: one character per byte. */
export const rawText = async (git: Git, args: string[]): Promise<string> =>
  (await git.bytes(args)).toString('latin1');

export const rawFields = async (git: Git, args: string[]): Promise<string[]> =>
  (await rawText(git, args)).split('\0').slice(0, -1);

export const readable = (raw: string): string => Buffer.from(raw, 'latin1').toString();

/** A path's wanted mode and blob. Without those, the path is removed. */
export interface IndexEntry {
  path: string;
  mode?: string;
  blob?: string;
}

/** Puts entries into a scratch index, in order, and writes it as a tree. */
export async function writeTree(
  git: Git,
  entries: IndexEntry[],
  hashLength: number,
): Promise<string> {
  const lines = entries.map(
    ({ path, mode = '0', blob = '0'.repeat(hashLength) }) => `${mode} ${blob}\t${path}\0`,
  );
  await git.text(['-c', 'core.ignoreCase=false', 'update-index', '-z', '--index-info'], {
    input: Buffer.from(lines.join(''), 'latin1'),
  });
  return git.text(['write-tree']);
}
