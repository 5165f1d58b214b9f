import { setupFor } from '../../checks/detect/index.ts';
import type { Config } from '../../config/schema.ts';
import { packedRefs } from '../../git/private-git.ts';
import type { Repository } from '../../git/repository.ts';
import { commandEnvironment } from '../../process/environment.ts';
import type { RunFolder } from '../../record/folder.ts';
import { removeWorkspace } from '../../workspace/by-name.ts';
import { Workspace, type WorkspaceOptions } from '../../workspace/workspace.ts';
import type { Host } from '../host.ts';
import type { RunState } from './state.ts';

const verifyWorkspaceName = (runId: string): string => `${runId}.verify`;

/** The workspace that a run works in, and the fresh ones that it verifies in. */
export class RunWorkspaces {
  readonly #options: WorkspaceOptions;
  readonly #state: RunState;
  readonly #folder: RunFolder;
  #main?: Workspace;

  constructor(options: WorkspaceOptions, state: RunState, folder: RunFolder) {
    this.#options = options;
    this.#state = state;
    this.#folder = folder;
  }

  /** The workspace on the run's branch. The first call makes it, and runs `setup`. */
  async ensureMain(): Promise<Workspace> {
    const { id, branch } = this.#state.record;
    this.#main ??= await this.#create({ ...this.#options, takesCaches: true }, id, branch);
    return this.#main;
  }

  /** A new checkout of the head commit, with `copy` and `setup` done anew, and no build caches. */
  fresh(): Promise<Workspace> {
    return this.#create(this.#options, verifyWorkspaceName(this.#state.record.id));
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
    await removeWorkspace(repository, verifyWorkspaceName(id));
  }

  async #create(options: WorkspaceOptions, name: string, branch?: string): Promise<Workspace> {
    const workspace = await Workspace.create(options, name, {
      commit: this.#state.head,
      branch,
    });
    workspace.preserved.addCheckOutputs(this.#folder.find('baseline')?.litter ?? []);
    return workspace;
  }
}

export async function removeRunWorkspaces(repository: Repository, runId: string): Promise<void> {
  await removeWorkspace(repository, verifyWorkspaceName(runId));
  await removeWorkspace(repository, runId);
}

/** The workspace options that follow from the host and the config alone. */
export const workspaceOptions = ({ repository, env, limits, cache }: Host, config: Config) => ({
  repository,
  config,
  env: commandEnvironment(env, config),
  slots: limits.commandSlots,
  packedRefs: (source: Repository) => cache.refs(source.commonDir, () => packedRefs(source)),
  setupFor: (dir: string) => setupFor(config, dir),
});
