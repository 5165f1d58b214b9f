import { setupFor } from '../../checks/detect/index.ts';
import type { Config } from '../../config/schema.ts';
import { packedRefs } from '../../git/private-git.ts';
import type { Repository } from '../../git/repository.ts';
import type { WorktreeStart } from '../../git/worktree-entries.ts';
import { commandEnvironment } from '../../process/environment.ts';
import type { RunFolder } from '../../record/folder.ts';
import { removeWorkspace } from '../../workspace/by-name.ts';
import { Workspace, type WorkspaceOptions } from '../../workspace/workspace.ts';
import type { Host } from '../host.ts';
import type { RunState } from './state.ts';

const verifyWorkspaceName = (runId: string): string => `${runId}.verify`;
const baseWorkspaceName = (runId: string): string => `${runId}.base`;

/** The workspace that a run works in, the fresh ones that it verifies in, and one at its base. */
export class RunWorkspaces {
  readonly #options: WorkspaceOptions;
  readonly #state: RunState;
  readonly #folder: RunFolder;
  #main?: Workspace;
  #base?: Workspace;

  constructor(options: WorkspaceOptions, state: RunState, folder: RunFolder) {
    this.#options = options;
    this.#state = state;
    this.#folder = folder;
  }

  /** The workspace on the run's branch. The first call makes it, and runs `setup`. */
  async ensureMain(): Promise<Workspace> {
    const { id, branch } = this.#state.record;
    const options = { ...this.#options, takesCaches: true };
    this.#main ??= await this.#create(options, id, { commit: this.#state.head, branch });
    return this.#main;
  }

  /** A new checkout of the head commit, with `copy` and `setup` done anew, and no build caches. */
  fresh(): Promise<Workspace> {
    const { record, head } = this.#state;
    return this.#create(this.#options, verifyWorkspaceName(record.id), { commit: head });
  }

  /**
   * A checkout of the base commit, in which nothing of the branch was ever built. The first call
   * makes it, and runs `setup`. Each later one discards what its last user left.
   */
  async atBase(): Promise<Workspace> {
    const { id, base } = this.#state.record;
    this.#base ??= await this.#create(this.#options, baseWorkspaceName(id), { commit: base });
    await this.#base.reset(base);
    return this.#base;
  }

  /** Discards whatever the last step left in the main workspace, if there is one yet. */
  async reset(): Promise<void> {
    await this.#main?.reset(this.#state.head);
  }

  /** Removes the workspaces. `keepMain` keeps the one on the branch, for a person to inspect. */
  async close({ keepMain }: { keepMain: boolean }): Promise<void> {
    const { repository } = this.#options;
    const { id } = this.#state.record;
    this.#main?.storeCaches();
    if (!keepMain) return removeRunWorkspaces(repository, id);
    this.#main?.leave();
    await removeSideWorkspaces(repository, id);
  }

  async #create(options: WorkspaceOptions, name: string, start: WorktreeStart): Promise<Workspace> {
    const workspace = await Workspace.create(options, name, start);
    workspace.preserved.addCheckOutputs(this.#folder.find('baseline')?.litter ?? []);
    return workspace;
  }
}

export async function removeRunWorkspaces(repository: Repository, runId: string): Promise<void> {
  await removeSideWorkspaces(repository, runId);
  await removeWorkspace(repository, runId);
}

async function removeSideWorkspaces(repository: Repository, runId: string): Promise<void> {
  await removeWorkspace(repository, verifyWorkspaceName(runId));
  await removeWorkspace(repository, baseWorkspaceName(runId));
}

/** The workspace options that follow from the host and the config alone. */
export const workspaceOptions = (
  { repository, env, printedKeys, limits, cache }: Host,
  config: Config,
) => ({
  repository,
  config,
  env: commandEnvironment({ env, printedKeys }, config),
  slots: limits.commandSlots,
  packedRefs: (source: Repository) => cache.refs(source.commonDir, () => packedRefs(source)),
  setupFor: (dir: string) => setupFor(config, dir),
});
