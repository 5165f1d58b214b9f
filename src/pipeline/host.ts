import os from 'node:os';
import pLimit, { type LimitFunction } from 'p-limit';
import type { Config, Environment } from '../config/schema.ts';
import { Traffic } from '../models/traffic.ts';
import type { LoggedEvent } from '../record/events.ts';
import type { RunFolder } from '../record/folder.ts';
import type { RunRecord } from '../record/run-record.ts';
import type { Repository } from '../workspace/repository.ts';
import { chooseSandbox, type SandboxChoice } from '../workspace/sandbox/choose.ts';

/** What the runs of one process share. */
export interface Host {
  repository: Repository;
  env: Environment;
  /** Aborted, with a `Halt`, to stop every run. */
  signal: AbortSignal;
  traffic: Traffic;
  commandSlots: LimitFunction;
  /** Only the first run to ask is given the warning. */
  sandbox(mode: Config['sandbox']): Promise<SandboxChoice>;
  listen(event: LoggedEvent, runId: string): void;
  /** Writes a run's reports. They come before its last status is saved, so no run ends without them. */
  publish(folder: RunFolder, record: RunRecord): void | Promise<void>;
}

export function createHost(
  given: Pick<Host, 'repository' | 'env' | 'signal' | 'listen' | 'publish'> & Partial<Host>,
): Host {
  const sandboxes = new Map<Config['sandbox'], Promise<SandboxChoice>>();
  return {
    traffic: new Traffic(),
    commandSlots: pLimit(os.availableParallelism()),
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
