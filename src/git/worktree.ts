import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { UsageError } from '../errors.ts';
import { lstatIfExists, makeWritable, removeAll, unlessMissing } from '../files.ts';
import { Submodules } from './clone/submodules.ts';
import { type FilteredFile, filteredFiles } from './filters/attributes.ts';
import {
  configuredFilters,
  type FilterMode,
  filterError,
  filterOverrides,
  LFS,
} from './filters/drivers.ts';
import { skipsDownloads } from './filters/lfs.ts';
import { PlainCopies } from './filters/plain-copies.ts';
import { type Git, gitAt, ifGitFails } from './git.ts';
import { copyIndex } from './index-file.ts';
import type { Repository } from './repository.ts';
import { type Staged, stageAll, UNTRACKED_ARGS } from './staging.ts';

/** Git says `hung up` of a long-running filter that could not start. */
const FILTER_FAILED = /(smudge|clean) filter .* failed|hung up/;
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
  readonly sandboxed: boolean;
  readonly plainCopies: PlainCopies;
  /** The files in submodules that differed from their commit at the last `stage`. No tree has them. */
  submoduleEdits: string[] = [];
  readonly #repository: Repository;
  readonly #submodules: Submodules;

  constructor(repository: Repository, dir: string, gitDir: string, sandboxed: boolean) {
    this.#repository = repository;
    this.dir = dir;
    this.gitDir = gitDir;
    this.sandboxed = sandboxed;
    this.index = path.join(gitDir, 'index');
    this.git = this.gitWithFilters('as-configured');
    this.plainCopies = new PlainCopies(path.join(gitDir, 'plain-copies'));
    this.#submodules = new Submodules(this, (env) => this.gitWithFilters('as-configured', env));
  }

  /** `variables` may name another index, or a folder inside this worktree. */
  gitWithFilters(mode: FilterMode, variables: Record<string, string> = {}): Git {
    const { env, signal } = this.#repository;
    const location = {
      GIT_DIR: this.gitDir,
      GIT_WORK_TREE: this.dir,
      GIT_INDEX_FILE: this.index,
      ...variables,
    };
    return gitAt(
      location.GIT_WORK_TREE,
      { env: { ...env, ...location }, signal },
      {
        ...filterOverrides(this.#repository, mode, this.sandboxed),
        ...Object.fromEntries(INDEX_EXTENSIONS.map((key) => [`core.${key}`, 'false'])),
      },
    );
  }

  /** Makes the tracked files and the index match a tree. */
  async checkOut(treeish: string): Promise<void> {
    const attempt = () => this.git.text(['read-tree', '--reset', '-u', treeish]);
    await attempt()
      .catch(
        ifGitFails(() => {
          // A command may have made a folder read-only.
          makeWritable(this.dir, { recursive: true });
          return attempt();
        }),
      )
      .catch(
        ifGitFails((error) => {
          if (!FILTER_FAILED.test(error.stderr)) throw error;
          throw new UsageError(
            `A git filter failed while files were checked out (${filterError(error)}). Make it work in your own checkout, where it runs.`,
          );
        }),
      );
    const filtered = await this.#filteredFiles(this.git);
    // A user who skips downloads skips the local store too, unless LFS is asked for it.
    if (filtered.some(({ filter }) => filter === LFS) && skipsDownloads(this.#repository))
      await this.git.text(['lfs', 'checkout']);
    this.plainCopies.add(this.dir, filtered);
  }

  /** Files that are not in the index, in submodules too. A nested repository is `folder/`. */
  async untracked({ ignored }: { ignored: boolean }): Promise<string[]> {
    const own = await this.git.fields([
      'ls-files',
      '-z',
      ...(ignored ? ['--others'] : UNTRACKED_ARGS),
    ]);
    return [...own, ...(await this.writtenInSubmodules({ ignored }))];
  }

  /** The files that a submodule's commit lacks, or has with other content. `discard` undoes both. */
  async writtenInSubmodules(which: { ignored: boolean }): Promise<string[]> {
    return (await this.#submodules.differences(which)).written;
  }

  /** Every file that is tracked or could be. */
  files(): Promise<string[]> {
    return this.git.fields(['ls-files', '-z', '--cached', ...UNTRACKED_ARGS]);
  }

  /** The files in an index that commands wrote. An index that they removed holds none. */
  async stagedIn(index: string): Promise<string[]> {
    if (!lstatIfExists(index)?.isFile()) return [];
    return this.gitWithFilters('off', { GIT_INDEX_FILE: index }).fields(['ls-files', '-z']);
  }

  /** Stages the files and writes them as a tree, less the untracked ones that `skip` names. */
  async stage(skip: (file: string) => boolean): Promise<Staged> {
    const { isFiltered, ...staged } = await this.#stageInto(this.index, skip);
    if (isFiltered) this.plainCopies.add(this.dir, await this.#filteredFiles(this.git));
    const { written, others } = await this.#submodules.differences({ ignored: false });
    this.submoduleEdits = [...written.filter((file) => !skip(file)), ...others];
    return staged;
  }

  /** The tree that `stage` would write. It works on a copy of the index, so it needs no lock. */
  currentTree(skip: (file: string) => boolean): Promise<string> {
    return this.#withScratchIndex(async (index) => {
      copyIndex(this.index, index);
      return (await this.#stageInto(index, skip)).tree;
    });
  }

  /** Asks git about an index that holds another tree. */
  withIndexOf<Value>(treeish: string, ask: (git: Git) => Promise<Value>): Promise<Value> {
    return this.#withScratchIndex(async (index) => {
      const git = this.gitWithFilters('off', { GIT_INDEX_FILE: index });
      await git.text(['read-tree', treeish]);
      return ask(git);
    });
  }

  /** Removes the `.git` of a nested repository, unless a link has taken its folder's place. */
  async discardRepository(folder: string): Promise<void> {
    const dir = path.resolve(this.dir, folder);
    if (unlessMissing(() => fs.realpathSync(dir)) === dir) await removeAll(path.join(dir, '.git'));
  }

  /** Removes untracked files, and the folders that this empties. A submodule's own files come back. */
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
    await this.#submodules.restore(files);
  }

  /**
   * If a required filter fails, the files are staged without filters. That keeps the work for a patch, and
   * the gates reject it with the filter's error.
   */
  async #stageInto(index: string, skip: (file: string) => boolean) {
    const attempt = async (mode: FilterMode) => {
      const git = this.gitWithFilters(mode, { GIT_INDEX_FILE: index });
      const options = { skip, copies: this.plainCopies, filtered: await this.#filteredFiles(git) };
      return { ...(await stageAll(git, this.dir, options)), isFiltered: mode !== 'off' };
    };
    return attempt('as-configured').catch(
      ifGitFails((error) =>
        configuredFilters(this.#repository.settings).length > 0
          ? attempt('off')
          : Promise.reject(error),
      ),
    );
  }

  /** The files in the index whose filter is configured. */
  async #filteredFiles(git: Git): Promise<FilteredFile[]> {
    const configured = configuredFilters(this.#repository.settings);
    if (configured.length === 0) return [];
    return (await filteredFiles(git)).filter(({ filter }) => configured.includes(filter));
  }

  async #withScratchIndex<Value>(use: (index: string) => Promise<Value>): Promise<Value> {
    const index = `${this.index}.${randomUUID()}`;
    try {
      return await use(index);
    } finally {
      fs.rmSync(index, { force: true });
    }
  }
}
