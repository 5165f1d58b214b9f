import { changeBetween, changedPaths, type FileChange } from '../../git/change.ts';
import type { Repository } from '../../git/repository.ts';
import { filesIn } from '../../git/trees.ts';
import type { Worktree } from '../../git/worktree.ts';
import type { CommandResult } from '../../process/shell.ts';
import type { Emit } from '../../record/events.ts';
import { clip } from '../../text/clip.ts';
import { type Commands, describeExit } from '../commands.ts';
import { diskFull } from '../disk.ts';
import { FileWatch } from '../file-watch.ts';
import type { PreservedFiles } from '../preserved-files.ts';
import { SetupInputs } from './inputs.ts';
import { changesDependencies, isManifest, NO_INSTALL_SCRIPTS } from './manifests.ts';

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

/**
 * Runs a workspace's `setup` command. What it made serves other trees too, until their dependencies
 * or a file that it read differ, or a command changes one of the files that it made.
 */
export class Setup {
  readonly #options: SetupOptions & WorkspaceParts;
  readonly #inputs: SetupInputs;
  /** The tree that `setup` last succeeded on, and the untracked files that it made then. */
  #installed?: { tree: string; files: string[]; watch: FileWatch };

  constructor(options: SetupOptions & WorkspaceParts) {
    this.#options = options;
    this.#inputs = new SetupInputs(options.worktree, options.repository);
  }

  /** Whether there is a command to run, and nothing that it made is in place. */
  get isNeeded(): boolean {
    return !this.#installed && this.#command !== '';
  }

  /** Whether this tree, which the worktree holds, has dependencies that are not installed. */
  async lacksDependenciesOf(tree: string): Promise<boolean> {
    if (!this.#installed) return this.isNeeded;
    return this.#dependenciesDiffer(await this.#changesTo(tree));
  }

  /**
   * If what `setup` made does not fit this tree, forgets it and returns its files. All of them have
   * to go: an installer that finds its own records would neither repair nor generate anything.
   */
  async takeOutdated(tree: string): Promise<string[]> {
    if (!this.#installed) return [];
    const { files, watch } = this.#installed;
    const changes = await this.#changesTo(tree);
    const isInput = ({ path, before }: FileChange) =>
      !isManifest(path) && this.#inputs.includes(path, { isNew: !before });
    // A lock file follows from the dependencies alone, whatever else was read on the way.
    const hasGenerated = !files.every(isManifest);
    const isOutdated =
      (hasGenerated && changes.some(isInput)) ||
      (await this.#dependenciesDiffer(changes)) ||
      watch.changed().length > 0;
    if (!isOutdated) return [];
    this.#installed = undefined;
    return files;
  }

  /** Runs `setup`, undoes what it did to tracked files, and preserves the files that it made. */
  async run(tree: string): Promise<void> {
    const { repository, base, emit, worktree, commands, preserved } = this.#options;
    const command = this.#command;
    emit({ type: 'command', purpose: 'setup', command });
    // Setup has the network, so a dependency that the model added must not run install scripts.
    const isUntrusted =
      commands.offline && (await changedPaths(repository, base, tree)).some(isManifest);
    const env = isUntrusted ? NO_INSTALL_SCRIPTS : {};

    const sources = (await filesIn(repository, tree)).filter((file) => !isManifest(file));
    const result = await this.#inputs.record(sources, () =>
      commands.run(command, { network: true, env }),
    );
    // Check the output instead of the disk: a failed installer may have freed the space again.
    if (result.exitCode !== 0 && /ENOSPC|No space left on device/.test(result.output))
      throw diskFull(command);
    await worktree.checkOut(tree);
    if (result.exitCode !== 0) throw new SetupFailed(`The setup command \`${command}\``, result);

    const files = await preserved.addSetupOutputs();
    const watch = new FileWatch(worktree.dir);
    watch.watch(files);
    this.#installed = { tree, files, watch };
  }

  get #command(): string {
    return this.#options.setupFor(this.#options.worktree.dir);
  }

  async #changesTo(tree: string): Promise<FileChange[]> {
    const from = this.#installed?.tree ?? tree;
    return from === tree ? [] : (await changeBetween(this.#options.repository, from, tree)).files;
  }

  async #dependenciesDiffer(changes: FileChange[]): Promise<boolean> {
    for (const file of changes)
      if (isManifest(file.path) && (await changesDependencies(file, this.#command))) return true;
    return false;
  }
}
