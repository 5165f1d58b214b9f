import { symlinkSync, utimesSync } from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/schema.ts';
import { exists } from '../files.ts';
import { changedPaths } from '../git/change.ts';
import { type packedRefs, renewPrivateGit, setGitDir } from '../git/private-git.ts';
import type { Repository } from '../git/repository.ts';
import { Worktree } from '../git/worktree.ts';
import { addEntry, type WorktreeStart } from '../git/worktree-entries.ts';
import { storeCaches, takeCaches } from './build-caches.ts';
import { removeWorkspace } from './by-name.ts';
import { type CommandOptions, type Commands, createCommands } from './commands.ts';
import { adoptHooks } from './installed-hooks.ts';
import { type WorkspacePaths, workspacePaths } from './paths.ts';
import { PreservedFiles } from './preserved-files.ts';
import { Setup, type SetupOptions } from './setup/setup.ts';
import { updateSubmodules } from './submodules.ts';

export interface WorkspaceOptions extends CommandOptions, SetupOptions {
  config: CommandOptions['config'] & Pick<Config, 'copy' | 'caches'>;
  /** Starts with the build caches that an earlier run stored. */
  takesCaches?: boolean;
  /** Lists the branches and tags that commands see. */
  packedRefs: typeof packedRefs;
}

/** The checks that have run since a reset, and so have their output in place. */
interface CheckTrail {
  /** For each of them, the tracked files as it left them, as a tree. */
  left: Map<string, string>;
  /** The tree that the tracked files match. Unknown once a command has run. */
  current?: string;
}

/**
 * A worktree with its dependencies installed, which can be put back to any tree. It tracks what the
 * files hold, so whoever writes to them other than by a command must call `markDirty`. A `head` is
 * the commit that commands see as committed.
 *
 * Preserved files aside, these are the ways to put files back:
 *
 * | Method                      | Tracked  | Untracked | Ignored | `setup`   |
 * | --------------------------- | -------- | --------- | ------- | --------- |
 * | `reset`                     | restored | removed   | removed | if needed |
 * | `restoreSources`            | restored | removed   | kept    | no        |
 * | `prepareForCheck`, repeated | restored | kept      | kept    | no        |
 */
export class Workspace {
  readonly repository: Repository;
  readonly worktree: Worktree;
  readonly commands: Commands;
  readonly preserved: PreservedFiles;
  readonly setup: Setup;
  /** Where `setup` installed commit hooks, if it did. */
  installedHooks?: string;
  readonly #paths: WorkspacePaths;
  readonly #refs: { branch?: string; refs: string };
  #head: string;
  #tree: string;
  /** Whether nothing has touched the files since the last reset. */
  #isPristine = false;
  /** Undefined once the files are no longer those of the last reset, but a builder's. */
  #trail?: CheckTrail;
  /** Git does not list a `.git` inside a tracked folder, so `reset` removes these itself. */
  #nestedRepositories: string[] = [];

  private constructor(
    options: WorkspaceOptions,
    paths: WorkspacePaths,
    { commit, gitDir, ...refs }: WorktreeStart & { gitDir: string; refs: string },
  ) {
    const { repository, sandbox, config } = options;
    const worktree = new Worktree(repository, paths.tree, gitDir, sandbox !== undefined);
    const commands = createCommands(paths, options, () => this.markDirty());
    const preserved = new PreservedFiles(worktree, repository.root, config);
    this.repository = repository;
    this.worktree = worktree;
    this.commands = commands;
    this.preserved = preserved;
    this.setup = new Setup({ ...options, worktree, commands, preserved });
    this.#paths = paths;
    this.#refs = refs;
    this.#head = commit;
    this.#tree = commit;
  }

  /** Makes the workspace called `name` afresh, in place of whatever an earlier process left. */
  static async create(
    options: WorkspaceOptions,
    name: string,
    start: WorktreeStart,
  ): Promise<Workspace> {
    const { repository, base } = options;
    const paths = workspacePaths(repository, name);
    await removeWorkspace(repository, name);
    const refs = await options.packedRefs(repository);
    const gitDir = await addEntry(repository, paths.tree, start);
    const workspace = new Workspace(options, paths, { ...start, gitDir, refs });
    if (options.takesCaches) takeCaches(paths);
    await workspace.worktree.checkOut(start.commit);
    await workspace.preserved.copy();
    // Fetch submodules only here, before any command has run, and only if the run has not changed
    // .gitmodules.
    await workspace.#prepare(
      async () => !(await changedPaths(repository, base, start.commit)).includes('.gitmodules'),
    );
    return workspace;
  }

  get dir(): string {
    return this.worktree.dir;
  }

  get head(): string {
    return this.#head;
  }

  /** The tree that was last checked out or staged. */
  get tree(): string {
    return this.#tree;
  }

  /** The checks that have run since the last reset, in order. */
  get checksRun(): ReadonlySet<string> {
    return new Set(this.#trail?.left.keys());
  }

  /** Records that the files may have changed. Running a command does this automatically. */
  markDirty(): void {
    this.#isPristine = false;
    if (this.#trail) this.#trail.current = undefined;
  }

  /** Returns the files as a git tree, without changing them or the index. */
  currentTree(): Promise<string> {
    return this.worktree.currentTree((file) => this.preserved.has(file));
  }

  /** Stages the files, and returns them as a tree. */
  async stage(): Promise<string> {
    const staged = await this.worktree.stage((file) => this.preserved.has(file));
    this.#nestedRepositories.push(...staged.nestedRepositories);
    this.#tree = staged.tree;
    this.#trail = undefined;
    this.#isPristine = false;
    return staged.tree;
  }

  /** Makes the files what a fresh checkout of `tree` would be after `copy` and `setup`. */
  async reset(head: string, tree = head): Promise<void> {
    if (this.#isPristine && this.#head === head && this.#tree === tree) return;
    for (const folder of this.#nestedRepositories.splice(0))
      await this.worktree.discardRepository(folder);
    this.#trail = undefined;
    await this.#checkOut(tree);
    await this.preserved.restore(await this.setup.takeOutdated(tree));
    this.#head = head;
    await this.#prepare(async () => false);
  }

  /**
   * Prepares the files for a check of `tree`. The first check of a tree gets a full reset. From
   * then on untracked files stay, and tracked files are put back: to how the check `after` left
   * them, or else to `tree`.
   */
  async prepareForCheck(tree: string, after?: string): Promise<void> {
    const trail = this.#trail;
    if (!trail || tree !== this.#tree) return this.reset(this.#head, tree);
    const start = (after && trail.left.get(after)) || tree;
    if (start === trail.current) return;
    await this.worktree.checkOut(start);
    // The index keeps `tree`, so that a file which one check removed stays tracked for the next.
    if (start !== tree) await this.worktree.git.text(['read-tree', '--reset', tree]);
    trail.current = start;
  }

  /** Records that a check has just run, and how it left the tracked files. */
  async recordCheck(command: string): Promise<void> {
    if (!this.#trail) return;
    const touched = await this.worktree
      .gitWithFilters('off')
      .fields(['diff-files', '-z', '--name-only', '--ignore-submodules']);
    const left = touched.length > 0 ? await this.worktree.currentTree(() => true) : this.#tree;
    this.#trail.left.set(command, left);
    this.#trail.current = left;
  }

  /** Makes the files that git does not ignore match `tree`. */
  async restoreSources(tree: string): Promise<void> {
    this.#trail = undefined;
    await this.#checkOut(tree);
    const untracked = await this.worktree.untracked({ ignored: false });
    await this.worktree.discard(untracked.filter((file) => !this.preserved.has(file)));
  }

  /** Removes the files that commands made since the last `stage` and did not stage. */
  async discardUnstaged(): Promise<void> {
    const untracked = await this.worktree.untracked({ ignored: false });
    const made = untracked.filter((file) => !this.preserved.has(file));
    if (made.length === 0) return;
    const staged = new Set(
      await this.worktree.stagedIn(path.join(this.#paths.privateGit, 'index')),
    );
    await this.worktree.discard(made.filter((file) => !staged.has(file)));
  }

  /** Gives commands a new git directory, with the head committed and the current tree staged. */
  renewGit(): void {
    const state = { head: this.#head, ...this.#refs };
    renewPrivateGit(this.repository, this.worktree, this.#paths.privateGit, state);
  }

  /**
   * Links `.git/hooks` to `dir` until the next `renewGit`, for hooks that look for scripts there.
   */
  linkHooks(dir: string): void {
    symlinkSync(dir, path.join(this.#paths.privateGit, 'hooks'));
  }

  /** Hands the build caches on to the next run that starts or resumes. */
  storeCaches(): void {
    storeCaches(this.#paths, this.preserved.caches);
  }

  /** Leaves an ordinary worktree behind, for a person to look into. */
  leave(): void {
    if (exists(this.dir)) setGitDir(this.worktree, this.worktree.gitDir);
  }

  async #checkOut(tree: string): Promise<void> {
    this.markDirty();
    await this.worktree.checkOut(tree);
    this.#tree = tree;
  }

  /** What follows a checkout: a git directory for commands, the submodules, and `setup`. */
  async #prepare(mayFetchSubmodules: () => Promise<boolean>): Promise<void> {
    this.renewGit();
    if (exists(path.join(this.dir, '.gitmodules')))
      await updateSubmodules(this.repository, this.commands, await mayFetchSubmodules());
    if (this.setup.isNeeded) {
      // Git reads every file that is as new as its index. If `setup` asked it for a version, all of
      // them would look like inputs of `setup`.
      const later = new Date(Date.now() + 1000);
      utimesSync(path.join(this.#paths.privateGit, 'index'), later, later);
      await this.setup.run(this.#tree);
      this.installedHooks = adoptHooks(this.#paths) ?? this.installedHooks;
      this.renewGit();
    }
    this.#isPristine = true;
    this.#trail = { left: new Map(), current: this.#tree };
  }
}
