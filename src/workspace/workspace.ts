import fs from 'node:fs';
import path from 'node:path';
import { firstSetup } from '../checks/detect.ts';
import type { Config } from '../config/schema.ts';
import { changedPaths } from '../git/change.ts';
import { packedRefs, pointAt, renewPrivateGit } from '../git/private-git.ts';
import type { Repository } from '../git/repository.ts';
import { Worktree } from '../git/worktree.ts';
import type { CommandResult } from '../process/start.ts';
import type { Emit } from '../record/events.ts';
import { clip } from '../text/clip.ts';
import { type CommandOptions, type Commands, createCommands, describeExit } from './commands.ts';
import { diskFull } from './disk.ts';
import { adoptHooks } from './hooks.ts';
import { isManifest, NO_INSTALL_SCRIPTS } from './manifests.ts';
import { type WorkspacePaths, workspacePaths } from './paths.ts';
import { PreservedFiles } from './preserved-files.ts';
import { updateSubmodules } from './submodules.ts';

export interface WorkspaceOptions extends CommandOptions {
  config: CommandOptions['config'] & Pick<Config, 'setup' | 'copy' | 'detected'>;
  /** The commit that the run began at. Manifests that differ from its own are the model's work. */
  base: string;
  emit: Emit;
}

export class SetupFailed extends Error {
  constructor(what: string, result: CommandResult) {
    super(`${what} ${describeExit(result)}:\n${clip(result.output.trim(), 3000)}`);
  }
}

/** A worktree with its dependencies installed, which can be put back to any tree. */
export class Workspace {
  readonly repository: Repository;
  readonly worktree: Worktree;
  readonly commands: Commands;
  readonly preserved: PreservedFiles;
  /** Where `setup` installed commit hooks, if it did. */
  installedHooks?: string;
  readonly #setting: WorkspaceOptions;
  readonly #places: WorkspacePaths;
  readonly #branch?: string;
  readonly #refs: string;
  /** The tree that `setup` last succeeded on. */
  #installed?: string;
  /** The files that `setup` left then. */
  #installedFiles = new Set<string>();
  /** The commit that the files are exactly, until a command runs or a file is written. */
  #pristine?: string;

  private constructor(
    options: WorkspaceOptions,
    places: WorkspacePaths,
    worktree: Worktree,
    refs: string,
    branch?: string,
  ) {
    this.repository = options.repository;
    this.worktree = worktree;
    this.commands = createCommands(places, options, () => this.touch());
    this.preserved = new PreservedFiles(worktree, options.repository.root, options.config.copy);
    this.#setting = options;
    this.#places = places;
    this.#branch = branch;
    this.#refs = refs;
  }

  /** Makes the workspace called `name` afresh, in place of whatever an earlier process left of it. */
  static async create(
    options: WorkspaceOptions,
    name: string,
    at: { commit: string; branch?: string },
  ): Promise<Workspace> {
    const { repository, sandbox } = options;
    const places = workspacePaths(repository, name);
    await Worktree.remove(repository, places);
    const [worktree, refs] = await Promise.all([
      Worktree.add(repository, places, at, sandbox !== undefined),
      packedRefs(repository),
    ]);
    const workspace = new Workspace(options, places, worktree, refs, at.branch);
    await worktree.checkOut(at.commit);
    await workspace.preserved.copy();
    await workspace.#settle(at.commit, at.commit, { fresh: true });
    return workspace;
  }

  static remove(repository: Repository, ...names: string[]): Promise<void> {
    return Worktree.remove(repository, ...names.map((name) => workspacePaths(repository, name)));
  }

  get dir(): string {
    return this.worktree.dir;
  }

  /** The files as they are now, as a tree. */
  snapshot(): Promise<string> {
    return this.worktree.snapshot((file) => this.preserved.has(file));
  }

  /**
   * Makes the files exactly `tree`, with `head` as what commands see committed. Ignored files that are not kept go
   * too, and `setup` runs if the manifests differ from those installed.
   */
  async reset(head: string, tree = head): Promise<void> {
    if (tree === head && this.#pristine === head) return;
    const left = await this.#restore(tree, { ignored: true });
    // After a `git clean -x`, every later attempt would fail. Builds replace a few such files as a matter of course.
    if (
      left.filter((file) => this.#installedFiles.has(file)).length <
      this.#installedFiles.size / 2
    )
      this.#installed = undefined;
    await this.preserved.restoreCopies(left);
    await this.#settle(head, tree);
  }

  /** Says that the files may have changed, so that the next reset is not skipped. */
  touch(): void {
    this.#pristine = undefined;
    this.worktree.touch();
  }

  /** Undoes what commands did to the files of a tree. */
  async restore(tree: string): Promise<void> {
    await this.#restore(tree, { ignored: false });
  }

  /** Removes the files that commands made since the last snapshot and did not stage, such as a hook's cache. */
  async discardUnstaged(): Promise<void> {
    const made = (await this.worktree.untracked({ ignored: false })).filter(
      (file) => !this.preserved.has(file),
    );
    if (made.length === 0) return;
    const staged = await this.worktree.stagedIn(path.join(this.#places.privateGit, 'index'));
    await this.worktree.discard(made.filter((file) => !staged.has(file)));
  }

  /** Whether `setup` has to run before this tree, which the worktree holds, can be checked. */
  async needsSetup(tree: string): Promise<boolean> {
    return (
      this.#setup() !== '' &&
      (!this.#installed || (await this.#manifestsDiffer(this.#installed, tree)))
    );
  }

  /** Gives commands a git directory in which `head` is committed and the last snapshot is staged. */
  renewGit(head: string): void {
    renewPrivateGit(this.repository, this.worktree, this.#places, {
      head,
      branch: this.#branch,
      refs: this.#refs,
    });
  }

  /** Until the git directory is renewed, a hook that looks there for its other scripts finds them. */
  linkHooks(dir: string): void {
    fs.symlinkSync(dir, path.join(this.#places.privateGit, 'hooks'));
  }

  /** Leaves an ordinary worktree behind, for a person to look into. */
  leave(): void {
    if (fs.existsSync(this.dir)) pointAt(this.worktree, this.worktree.gitDir);
  }

  /** Gives the untracked files that it left. */
  async #restore(tree: string, which: { ignored: boolean }): Promise<string[]> {
    this.#pristine = undefined;
    await this.worktree.checkOut(tree);
    const untracked = await this.worktree.untracked(which);
    await this.worktree.discard(untracked.filter((file) => !this.preserved.has(file)));
    return untracked.filter((file) => this.preserved.has(file));
  }

  #setup(): string {
    const { setup, detected } = this.#setting.config;
    return setup === '' && detected.includes('setup') ? firstSetup(this.dir) : setup;
  }

  async #settle(head: string, tree: string, { fresh = false } = {}): Promise<void> {
    this.renewGit(head);
    if (fs.existsSync(path.join(this.dir, '.gitmodules'))) {
      // The network is for the user's own list, before any command could write a submodule's config.
      const network =
        fresh && !(await this.#changedSince(this.#setting.base, tree)).includes('.gitmodules');
      const result = await updateSubmodules(this.repository, this.commands, network);
      if (result.exitCode !== 0)
        throw new SetupFailed(
          'Updating the submodules (from the clones in your checkout, if it has them)',
          result,
        );
    }
    if (await this.needsSetup(tree)) await this.#install(head, tree);
    if (tree === head) this.#pristine = head;
  }

  async #install(head: string, tree: string): Promise<void> {
    const { base, emit } = this.#setting;
    const command = this.#setup();
    emit({ type: 'command', purpose: 'setup', command });
    const distrusted = this.commands.offline && (await this.#manifestsDiffer(base, tree));
    this.#installed = undefined;
    const others = new Set(this.preserved.list().filter((file) => !this.#installedFiles.has(file)));
    const result = await this.commands.run(command, {
      network: true,
      env: distrusted ? NO_INSTALL_SCRIPTS : {},
    });
    // An installer may have cleaned up after itself, so the disk need not be full any more.
    if (result.exitCode !== 0 && /ENOSPC|No space left on device/.test(result.output))
      throw diskFull(command);
    await this.worktree.checkOut(tree);
    if (result.exitCode !== 0) throw new SetupFailed(`The setup command \`${command}\``, result);
    this.#installedFiles = new Set(
      (await this.preserved.addUntracked()).filter((file) => !others.has(file)),
    );
    this.installedHooks = adoptHooks(this.#places) ?? this.installedHooks;
    this.renewGit(head);
    this.#installed = tree;
  }

  async #manifestsDiffer(from: string, to: string): Promise<boolean> {
    return (await this.#changedSince(from, to)).some(isManifest);
  }

  async #changedSince(from: string, to: string): Promise<string[]> {
    return from === to ? [] : changedPaths(this.repository, from, to);
  }
}
