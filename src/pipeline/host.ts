import os from 'node:os';
import pLimit, { type LimitFunction } from 'p-limit';
import { secretsIn } from '../config/providers.ts';
import type { Config, Environment } from '../config/schema.ts';
import { Traffic } from '../models/traffic.ts';
import type { LoggedEvent } from '../record/events.ts';
import type { Baseline } from '../record/evidence.ts';
import type { RunFolder } from '../record/folder.ts';
import type { RunRecord } from '../record/run-record.ts';
import { peek, runFolders } from '../record/runs.ts';
import { uncommittedFiles } from '../workspace/checkout.ts';
import { commandEnvironment } from '../workspace/environment.ts';
import type { Repository } from '../workspace/repository.ts';
import { chooseSandbox, type SandboxChoice } from '../workspace/sandbox/choose.ts';
import type { Sandbox } from '../workspace/sandbox/sandbox.ts';
import { type Turns, turns } from './turns.ts';

/** What the runs of one process share. */
export interface Host {
  repository: Repository;
  env: Environment;
  /** Aborted, with a `Halt`, to stop every run. */
  signal: AbortSignal;
  traffic: Traffic;
  commandSlots: LimitFunction;
  turns: Turns;
  /** Only the first run to ask is given the warning. */
  sandbox(mode: Config['sandbox']): Promise<SandboxChoice>;
  /** By commit and checks, so that a batch runs each baseline once. */
  baselines: Map<string, Promise<Baseline>>;
  /** How many files of the checkout were uncommitted when the first run asked. */
  uncommittedFiles(): Promise<number>;
  /** How models behaved in the latest runs before this process began. */
  earlierVitals(): RunRecord['vitals'][];
  /** Throws a `Halt` to prevent a model call. */
  beforeCall?(): void;
  listen(event: LoggedEvent, runId: string): void;
  /** Writes a run's reports. They come before its last status is saved, so no run ends without them. */
  publish(folder: RunFolder, record: RunRecord): void | Promise<void>;
}

const RUNS_TO_COMPARE = 20;

type Given = Pick<Host, 'repository' | 'env' | 'signal' | 'listen' | 'publish'> & {
  traffic?: Traffic;
  commands?: number;
};

export function createHost({ traffic = new Traffic(), commands = os.availableParallelism(), ...given }: Given): Host {
  const sandboxes = new Map<Config['sandbox'], Promise<SandboxChoice>>();
  let earlier: RunRecord['vitals'][] | undefined;
  let uncommitted: Promise<number> | undefined;
  return {
    traffic,
    commandSlots: pLimit(commands),
    turns: turns(commands),
    baselines: new Map(),
    uncommittedFiles() {
      uncommitted ??= uncommittedFiles(given.repository);
      return uncommitted;
    },
    earlierVitals() {
      earlier ??= runFolders(given.repository.root)
        .slice(0, RUNS_TO_COMPARE)
        .map(peek)
        .flatMap((run) => ('record' in run && run.record.status !== 'running' ? [run.record.vitals] : []));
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
export const commandSetting = ({ repository, env, signal, commandSlots }: Host, config: Config, sandbox?: Sandbox) => ({
  repository,
  config,
  sandbox,
  env: commandEnvironment(env, secretsIn(env, config), config.passEnv),
  signal,
  slots: commandSlots,
});
