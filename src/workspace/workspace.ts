import fs from 'node:fs';
import path from 'node:path';
import type { Config } from '../config/schema.ts';
import { Mistake } from '../errors.ts';
import type { Emit } from '../record/events.ts';
import { clip } from '../text/clip.ts';
import { changedPaths } from './change.ts';
import { type CommandSetting, type Commands, commandsIn, ending } from './commands.ts';
import { isManifest, NO_INSTALL_SCRIPTS } from './manifests.ts';
import { type Places, placesOf } from './places.ts';
import { packedRefs, pointAt, renewPrivateGit } from './private-git.ts';
import type { Finished } from './process.ts';
import type { Repository } from './repository.ts';
import { updateSubmodules } from './submodules.ts';
import { isInside } from './within.ts';
import { Worktree } from './worktree.ts';

export interface WorkspaceSetting extends CommandSetting {
  config: CommandSetting['config'] & Pick<Config, 'setup' | 'copy'>;
  /** The commit that the run began at. Manifests that differ from its own are the model's work. */
  base: string;
  emit: Emit;
}

export class SetupFailed extends Error {
  constructor(what: string, result: Finished) {
    super(`${what} ${ending(result)}:\n${clip(result.output.trim(), 3000)}`);
  }
}

/** A worktree with its dependencies installed, which can be put back to any tree. */
export class Workspace {
  readonly repository: Repository;
  readonly worktree: Worktree;
  readonly commands: Commands;
  readonly #setting: WorkspaceSetting;
  readonly #places: Places;
  readonly #branch?: string;
  readonly #refs: string;
  /** Untracked files that survive a reset and stay out of commits: what `copy`, `setup` and the baseline left. */
  readonly #kept = new Set<string>();
  /** The tree that `setup` last succeeded on. */
  #installed?: string;
  /** The commit that the files are exactly, until a command runs or a file is written. */
  #pristine?: string;

  private constructor(setting: WorkspaceSetting, places: Places, worktree: Worktree, refs: string, branch?: string) {
    this.repository = setting.repository;
    this.worktree = worktree;
    this.commands = commandsIn(places, setting, () => this.touch());
    this.#setting = setting;
    this.#places = places;
    this.#branch = branch;
    this.#refs = refs;
  }

  /** Makes the workspace called `name` afresh, in place of whatever an earlier process left of it. */
  static async create(
    setting: WorkspaceSetting,
    name: string,
    at: { commit: string; branch?: string },
  ): Promise<Workspace> {
    const { repository, sandbox } = setting;
    const places = placesOf(repository, name);
    await Worktree.remove(repository, places);
    const [worktree, refs] = await Promise.all([
      Worktree.add(repository, places, at, sandbox !== undefined),
      packedRefs(repository),
    ]);
    const workspace = new Workspace(setting, places, worktree, refs, at.branch);
    await worktree.checkOut(at.commit);
    await workspace.#copyFromCheckout();
    await workspace.#settle(at.commit, at.commit);
    return workspace;
  }

  static remove(repository: Repository, name: string): Promise<void> {
    return Worktree.remove(repository, placesOf(repository, name));
  }

  get dir(): string {
    return this.worktree.dir;
  }

  /** The files as they are now, as a tree. */
  snapshot(): Promise<string> {
    return this.worktree.snapshot((file) => this.keeps(file));
  }

  /**
   * Makes the files exactly `tree`, with `head` as what commands see committed. Ignored files that are not kept go
   * too, and `setup` runs if the manifests differ from those installed.
   */
  async reset(head: string, tree = head): Promise<void> {
    if (tree === head && this.#pristine === head) return;
    await this.restore(tree, { ignored: true });
    await this.#settle(head, tree);
  }

  /** Says that the files may have changed, so that the next reset is not skipped. */
  touch(): void {
    this.#pristine = undefined;
  }

  /** Undoes what commands did to the files of a tree. */
  async restore(tree: string, { ignored = false } = {}): Promise<void> {
    this.touch();
    await this.worktree.checkOut(tree);
    await this.worktree.discard((await this.worktree.untracked({ ignored })).filter((file) => !this.#kept.has(file)));
  }

  /** Whether `setup` has to run before this tree can be checked. */
  async needsSetup(tree: string): Promise<boolean> {
    return (
      this.#setting.config.setup !== '' && (!this.#installed || (await this.#manifestsDiffer(this.#installed, tree)))
    );
  }

  /** Keeps every file that is untracked now. */
  async keepLeftovers(): Promise<void> {
    // With this file kept and its outputs not, TypeScript would believe that it had already written them.
    this.keep((await this.worktree.untracked({ ignored: true })).filter((file) => !file.endsWith('.tsbuildinfo')));
  }

  keep(files: string[]): void {
    for (const file of files) this.#kept.add(file);
  }

  keeps(file: string): boolean {
    return this.#kept.has(file);
  }

  /** Lets a commit pick up a kept file after all, because it was written on purpose. */
  release(file: string): void {
    if (!file.split('/').includes('node_modules') && !this.#isCopied(file)) this.#kept.delete(file);
  }

  /** Gives commands a git directory in which `head` is committed and the last snapshot is staged. */
  renewGit(head: string): void {
    renewPrivateGit(this.repository, this.worktree, this.#places, { head, branch: this.#branch, refs: this.#refs });
  }

  /** Leaves an ordinary worktree behind, for a person to look into. */
  leave(): void {
    if (fs.existsSync(this.dir)) pointAt(this.worktree, this.worktree.gitDir);
  }

  async #settle(head: string, tree: string): Promise<void> {
    const { base } = this.#setting;
    this.renewGit(head);
    if (fs.existsSync(path.join(this.dir, '.gitmodules'))) {
      const isUsers = !(await changedPaths(this.repository, base, tree)).includes('.gitmodules');
      const result = await updateSubmodules(this.repository, this.commands, isUsers);
      if (result.exitCode !== 0) throw new SetupFailed('Updating the submodules', result);
    }
    if (await this.needsSetup(tree)) await this.#install(head, tree);
    if (tree === head) this.#pristine = head;
  }

  async #install(head: string, tree: string): Promise<void> {
    const { config, base, emit } = this.#setting;
    emit({ type: 'command', purpose: 'setup', command: config.setup });
    const distrusted = this.commands.offline && (await this.#manifestsDiffer(base, tree));
    this.#installed = undefined;
    const result = await this.commands.run(config.setup, { network: true, env: distrusted ? NO_INSTALL_SCRIPTS : {} });
    await this.worktree.checkOut(tree);
    if (result.exitCode !== 0) throw new SetupFailed(`The setup command \`${config.setup}\``, result);
    await this.keepLeftovers();
    this.renewGit(head);
    this.#installed = tree;
  }

  async #manifestsDiffer(from: string, to: string): Promise<boolean> {
    return from !== to && (await changedPaths(this.repository, from, to)).some(isManifest);
  }

  #isCopied(file: string): boolean {
    return this.#setting.config.copy.some((name) => isInside(path.resolve(this.dir, name), path.join(this.dir, file)));
  }

  async #copyFromCheckout(): Promise<void> {
    const { copy } = this.#setting.config;
    for (const name of copy) {
      const [from, to] = [path.resolve(this.repository.root, name), path.resolve(this.dir, name)];
      if (to === this.dir || !isInside(this.dir, to) || !isInside(this.dir, realParent(to))) {
        throw new Mistake(`copy lists ${name}, which is not a path inside the repository. Correct it in the config.`);
      }
      if (!fs.existsSync(from))
        throw new Mistake(`copy lists ${name}, which is not in the checkout. Create it, or take it off the list.`);
      const options = { recursive: true, force: false, verbatimSymlinks: true, mode: fs.constants.COPYFILE_FICLONE };
      await fs.promises.cp(fs.realpathSync(from), to, options);
    }
    if (copy.length > 0) await this.keepLeftovers();
  }
}

/** Where a path's nearest existing folder really is. A committed link may lead out of the worktree. */
const realParent = (file: string): string =>
  fs.existsSync(path.dirname(file)) ? fs.realpathSync(path.dirname(file)) : realParent(path.dirname(file));
