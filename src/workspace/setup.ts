import { changedPaths } from '../git/change.ts';
import type { Repository } from '../git/repository.ts';
import type { Worktree } from '../git/worktree.ts';
import type { CommandResult } from '../process/shell.ts';
import type { Emit } from '../record/events.ts';
import { clip } from '../text/clip.ts';
import { type Commands, describeExit } from './commands.ts';
import { diskFull } from './disk.ts';
import { isManifest, NO_INSTALL_SCRIPTS } from './manifests.ts';
import type { PreservedFiles } from './preserved-files.ts';

export class SetupFailed extends Error {
  constructor(what: string, result: CommandResult) {
    super(`${what} ${describeExit(result)}:\n${clip(result.output.trim(), 3000)}`);
  }
}

export interface SetupOptions {
  repository: Repository;
  /** The setup command for the files now in `dir`. Empty if there is none. */
  setupFor(dir: string): string;
  /** The run's base commit. A manifest that differs from it was changed by the model. */
  base: string;
  emit: Emit;
}

interface WorkspaceParts {
  worktree: Worktree;
  commands: Commands;
  preserved: PreservedFiles;
}

/** Runs a workspace's `setup` command, and knows when it has to run again. */
export class Setup {
  readonly #options: SetupOptions & WorkspaceParts;
  /** The tree that `setup` last succeeded on. */
  #installedTree?: string;
  /** The untracked files that `setup` made then. */
  #installedFiles = new Set<string>();

  constructor(options: SetupOptions & WorkspaceParts) {
    this.#options = options;
  }

  /** Whether `setup` has to run before this tree, which the worktree holds, can be checked. */
  async isNeeded(tree: string): Promise<boolean> {
    const { setupFor, worktree } = this.#options;
    if (setupFor(worktree.dir) === '') return false;
    return !this.#installedTree || this.#manifestsDiffer(this.#installedTree, tree);
  }

  /**
   * Makes `setup` run again if most of the installed files are gone, as after `git clean -x`. A few
   * may be missing, since builds replace some of them.
   */
  invalidateIfFilesLost(remaining: string[]): void {
    const kept = remaining.filter((file) => this.#installedFiles.has(file));
    if (kept.length < this.#installedFiles.size / 2) this.#installedTree = undefined;
  }

  /** Runs `setup`, undoes what it did to tracked files, and preserves the files that it made. */
  async run(tree: string): Promise<void> {
    const { setupFor, base, emit, worktree, commands, preserved } = this.#options;
    const command = setupFor(worktree.dir);
    emit({ type: 'command', purpose: 'setup', command });
    // Setup has the network, so a dependency that the model added must not run install scripts.
    const isUntrusted = commands.offline && (await this.#manifestsDiffer(base, tree));
    const others = new Set(preserved.list().filter((file) => !this.#installedFiles.has(file)));
    this.#installedTree = undefined;

    const env = isUntrusted ? NO_INSTALL_SCRIPTS : {};
    const result = await commands.run(command, { network: true, env });
    // Check the output instead of the disk: a failed installer may have freed the space again.
    if (result.exitCode !== 0 && /ENOSPC|No space left on device/.test(result.output))
      throw diskFull(command);
    await worktree.checkOut(tree);
    if (result.exitCode !== 0) throw new SetupFailed(`The setup command \`${command}\``, result);

    const untracked = await preserved.addUntracked();
    this.#installedFiles = new Set(untracked.filter((file) => !others.has(file)));
    this.#installedTree = tree;
  }

  async #manifestsDiffer(from: string, to: string): Promise<boolean> {
    return (await changedPaths(this.#options.repository, from, to)).some(isManifest);
  }
}
