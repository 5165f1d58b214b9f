import os from 'node:os';
import pLimit, { type LimitFunction } from 'p-limit';
import { secretsIn } from '../config/providers.ts';
import type { Config, Environment } from '../config/schema.ts';
import { countUncommitted } from '../git/checkout.ts';
import type { Repository } from '../git/repository.ts';
import { RateLimiter } from '../models/rate-limiter.ts';
import { commandEnvironment } from '../process/environment.ts';
import type { LoggedEvent } from '../record/events.ts';
import type { Baseline } from '../record/evidence.ts';
import type { RunFolder } from '../record/folder.ts';
import type { RunRecord } from '../record/run-record.ts';
import { runFolders, tryOpenRun } from '../record/runs.ts';
import { chooseSandbox, type SandboxChoice } from '../sandbox/choose.ts';
import type { Sandbox } from '../sandbox/sandbox.ts';
import { type Turns, turns } from './turns.ts';

/** What the runs of one process share. */
export interface Host {
  repository: Repository;
  env: Environment;
  /** Aborted, with a `RunStopped`, to stop every run. */
  signal: AbortSignal;
  rateLimiter: RateLimiter;
  commandSlots: LimitFunction;
  turns: Turns;
  /** Only the first run to ask is given the warning. */
  sandbox(mode: Config['sandbox']): Promise<SandboxChoice>;
  /** By commit and checks, so that a batch runs each baseline once. */
  baselines: Map<string, Promise<Baseline>>;
  /** How many files of the checkout were uncommitted when the first run asked. */
  uncommittedFiles(): Promise<number>;
  /** How models behaved in the latest runs before this process began. */
  earlierModelStats(): RunRecord['vitals'][];
  /** Throws a `RunStopped` to prevent a model call. */
  beforeCall?(): void;
  listen(event: LoggedEvent, runId: string): void;
  /** Writes a run's reports. They come before its last status is saved, so no run ends without them. */
  writeReports(folder: RunFolder, record: RunRecord): void | Promise<void>;
}

const RUNS_TO_COMPARE = 20;

type Given = Pick<Host, 'repository' | 'env' | 'signal' | 'listen' | 'writeReports'> & {
  rateLimiter?: RateLimiter;
  commands?: number;
};

export function createHost({
  rateLimiter = new RateLimiter(),
  commands = os.availableParallelism(),
  ...given
}: Given): Host {
  const sandboxes = new Map<Config['sandbox'], Promise<SandboxChoice>>();
  let earlier: RunRecord['vitals'][] | undefined;
  let uncommitted: Promise<number> | undefined;
  return {
    rateLimiter,
    commandSlots: pLimit(commands),
    turns: turns(commands),
    baselines: new Map(),
    uncommittedFiles() {
      uncommitted ??= countUncommitted(given.repository);
      return uncommitted;
    },
    earlierModelStats() {
      earlier ??= runFolders(given.repository.root)
        .slice(0, RUNS_TO_COMPARE)
        .map(tryOpenRun)
        .flatMap((run) =>
          'record' in run && run.record.status !== 'running' ? [run.record.vitals] : [],
        );
      return earlier;
    },
    async sandbox(mode) {
      const known = sandboxes.get(mode);
      if (known) return { sandbox: (await known).sandbox };
      const choice = chooseSandbox(mode, given.env);
      sandboxes.set(mode, choice);
      return choice;
    },
    ...given,
  };
}

/** How this process runs commands under a config. */
export const commandOptions = (
  { repository, env, signal, commandSlots }: Host,
  config: Config,
  sandbox?: Sandbox,
) => ({
  repository,
  config,
  sandbox,
  env: commandEnvironment(env, secretsIn(env, config), config.passEnv),
  signal,
  slots: commandSlots,
});
