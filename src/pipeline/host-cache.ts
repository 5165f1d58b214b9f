import type { Checkout } from '../config/load.ts';
import type { Config, Environment } from '../config/schema.ts';
import { UsageError } from '../errors.ts';
import { type Library, loadLibrary } from '../knowledge/library.ts';
import { notesLeftOut } from '../knowledge/load-notes.ts';
import { lazy } from '../lazy.ts';
import type { Emit } from '../record/events.ts';
import type { Baseline } from '../record/evidence.ts';
import type { RunRecord } from '../record/run-record.ts';
import { runFolders, tryOpenRun } from '../record/runs.ts';
import { chooseSandbox, type SandboxChoice } from '../sandbox/choose.ts';

const RUNS_TO_COMPARE = 20;

/** Gives an earlier run's result for this key, and calls `compute` if there is none to use. */
type Shared<Value> = (key: string, compute: () => Promise<Value>) => Promise<Value>;

/** Results that the runs of one process share, so that each is computed once. */
export interface HostCache {
  /** Only the first run to ask is given the warning. */
  sandbox(mode: Config['sandbox']): Promise<SandboxChoice>;
  /** Keyed by the base commit and the settings that bear on the checks. */
  baseline: Shared<Baseline>;
  /** The paths in a commit, keyed by that commit. */
  files: Shared<string[]>;
  /** The user's branches and tags as they were when first listed, keyed by git directory. */
  refs: Shared<string>;
  /** Whether a run has already looked for uncommitted changes, and told the user of them. */
  checkedUncommitted?: boolean;
  library(run: { config: Config; emit: Emit }): Library;
  /** How models behaved in the latest runs before this process began. */
  earlierModelStats(): RunRecord['vitals'][];
}

export function createHostCache(checkout: Checkout, env: Environment): HostCache {
  const sandboxes = new Map<Config['sandbox'], Promise<SandboxChoice>>();
  let library: Library | undefined;
  return {
    async sandbox(mode) {
      const known = sandboxes.get(mode);
      if (known) return { sandbox: (await known).sandbox };
      const choice = chooseSandbox(mode, env);
      sandboxes.set(mode, choice);
      return choice;
    },
    baseline: shared(),
    files: shared(),
    refs: shared(),
    library({ config, emit }) {
      library ??= loadLibrary(checkout.root, config.knowledge, (message) =>
        emit({ type: 'warning', message }),
      ).add(notesLeftOut(checkout));
      return library;
    },
    earlierModelStats: lazy(() =>
      runFolders(checkout.root)
        .slice(0, RUNS_TO_COMPARE)
        .map(tryOpenRun)
        .flatMap((run) =>
          'record' in run && run.record.status !== 'running' ? [run.record.vitals] : [],
        ),
    ),
  };
}

function shared<Value>(): Shared<Value> {
  const results = new Map<string, Promise<Value>>();
  return (key, compute) => {
    // A `UsageError` would recur in every run, so it is shared. Any other error may be particular
    // to the run that was computing, such as its time limit, so this run tries again.
    const retry = (error: unknown) =>
      error instanceof UsageError ? Promise.reject(error) : compute();
    const result = results.get(key)?.catch(retry) ?? compute();
    results.set(key, result);
    return result;
  };
}
