import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { lstatIfExists, makeWritable, removeAll, unlessMissing } from '../files.ts';
import { type Git, gitAt, ifGitFails } from './git.ts';
import { copyIndex } from './index-file.ts';
import type { Repository } from './repository.ts';
import { type Staged, stageAll, UNTRACKED_ARGS } from './staging.ts';

/** Filters that run an installed program. Any other may run a script from the worktree. */
const TRUSTED_FILTER = /^filter\.(lfs|git-crypt[^.]*)\./;
const INDEX_EXTENSIONS = ['splitIndex', 'untrackedCache', 'sparseCheckout', 'ignoreStat'];

/**
 * A git worktree, as the harness's own git calls see it. Those calls name the git directory and use
 * only plumbing, so a `.git` or config that a command writes in the tree cannot affect them.
 */
export class Worktree {
  readonly dir: string;
  readonly gitDir: string;
  readonly index: string;
  readonly git: Git;
  readonly #gitWithIndex: (index: string) => Git;

  constructor(repository: Repository, dir: string, gitDir: string, sandboxed: boolean) {
    const untrustedFilters = [...repository.settings.keys()].filter(
      (key) => sandboxed && key.startsWith('filter.') && !TRUSTED_FILTER.test(key),
    );
    const settings = Object.fromEntries([
      ...untrustedFilters.map((key) => [key, key.endsWith('.required') ? 'false' : '']),
      ...INDEX_EXTENSIONS.map((key) => [`core.${key}`, 'false']),
    ]);
    const env = { ...repository.env, GIT_DIR: gitDir, GIT_WORK_TREE: dir };
    this.#gitWithIndex = (index) =>
      gitAt(dir, { env: { ...env, GIT_INDEX_FILE: index }, signal: repository.signal }, settings);
    this.dir = dir;
    this.gitDir = gitDir;
    this.index = path.join(gitDir, 'index');
    this.git = this.#gitWithIndex(this.index);
  }

  /** Makes the tracked files and the index match a tree. */
  async checkOut(treeish: string): Promise<void> {
    const attempt = () => this.git.text(['read-tree', '--reset', '-u', treeish]);
    await attempt().catch(
      ifGitFails(() => {
        // A command may have made a folder read-only.
        makeWritable(this.dir, { recursive: true });
        return attempt();
      }),
    );
  }

  /** Files that are not in the index. A nested repository is listed as `folder/`. */
  untracked({ ignored }: { ignored: boolean }): Promise<string[]> {
    return this.git.fields(['ls-files', '-z', ...(ignored ? ['--others'] : UNTRACKED_ARGS)]);
  }

  /** Every file that is tracked or could be. */
  files(): Promise<string[]> {
    return this.git.fields(['ls-files', '-z', '--cached', ...UNTRACKED_ARGS]);
  }

  /** The files in an index that commands wrote. An index that they removed holds none. */
  async stagedIn(index: string): Promise<string[]> {
    if (!lstatIfExists(index)?.isFile()) return [];
    return this.#gitWithIndex(index).fields(['ls-files', '-z']);
  }

  /** Stages the files and writes them as a tree, less the untracked ones that `skip` names. */
  stage(skip: (file: string) => boolean): Promise<Staged> {
    return stageAll(this.git, this.dir, skip);
  }

  /** The tree that `stage` would write. It works on a copy of the index, so it needs no lock. */
  async currentTree(skip: (file: string) => boolean): Promise<string> {
    const index = `${this.index}.${randomUUID()}`;
    try {
      copyIndex(this.index, index);
      return (await stageAll(this.#gitWithIndex(index), this.dir, skip)).tree;
    } finally {
      fs.rmSync(index, { force: true });
    }
  }

  /** Removes the `.git` of a nested repository, unless a link has taken its folder's place. */
  async discardRepository(folder: string): Promise<void> {
    const dir = path.resolve(this.dir, folder);
    if (unlessMissing(() => fs.realpathSync(dir)) === dir) await removeAll(path.join(dir, '.git'));
  }

  /** Removes untracked files, and the folders that this empties. */
  async discard(files: string[]): Promise<void> {
    for (const file of files) await removeAll(path.join(this.dir, file));
    for (const start of new Set(files.map(path.dirname))) {
      try {
        for (let dir = start; dir !== '.'; dir = path.dirname(dir))
          fs.rmdirSync(path.join(this.dir, dir));
      } catch {
        // Stop at the first folder that is not empty.
      }
    }
  }
}
