import { Budget, deadline } from '../../agent/budget.ts';
import { DriftWatch } from '../../agent/drift.ts';
import { oldFailures } from '../../checks/old-failures.ts';
import type { CheckRunnerOptions } from '../../checks/runner.ts';
import { secretsIn } from '../../config/providers.ts';
import type { Config } from '../../config/schema.ts';
import { filesIn } from '../../git/trees.ts';
import { liveModels } from '../../models/live.ts';
import type { Models } from '../../models/models.ts';
import { replayModels } from '../../models/replay.ts';
import { type Emit, eventLog, readEvents, spendIn } from '../../record/events.ts';
import { RunFolder } from '../../record/folder.ts';
import { headOf, type RunRecord } from '../../record/run-record.ts';
import { tokensOf } from '../../record/spend.ts';
import type { Sandbox } from '../../sandbox/sandbox.ts';
import { type Redact, redactor } from '../../text/redact.ts';
import { type McpServers, NO_SERVERS } from '../../tools/mcp/servers.ts';
import { Workspace } from '../../workspace/workspace.ts';
import { commandOptions, type Host } from '../host.ts';

/** A run that this process holds the lock of, with all that its steps work with. */
export class Run {
  readonly host: Host;
  readonly folder: RunFolder;
  readonly config: Config;
  readonly secrets: string[];
  readonly redact: Redact;
  readonly emit: Emit;
  readonly models: Models;
  readonly signal: AbortSignal;
  readonly sandbox: Sandbox | undefined;
  servers: McpServers = NO_SERVERS;
  #record: RunRecord;
  #baseFiles?: Promise<string[]>;
  readonly #budget: Budget;
  readonly #drift = new DriftWatch();
  readonly #clearDeadline: () => void;
  #workspace?: Workspace;
  #holdsScraps = false;

  constructor(host: Host, dir: string, record: RunRecord, sandbox: Sandbox | undefined) {
    const { config } = record;
    this.host = host;
    this.config = config;
    this.sandbox = sandbox;
    this.#record = record;
    this.secrets = secretsIn(host.env, config);
    this.redact = redactor(this.secrets);
    this.folder = new RunFolder(dir, this.redact);
    this.emit = eventLog(this.folder, (event) => {
      if (!record.replay) this.#drift.count(event);
      host.listen(event, record.id);
    });

    const past = readEvents(this.folder);
    if (!record.replay) for (const event of past) this.#drift.count(event);
    const logged = spendIn(past);
    this.#budget = new Budget(
      config.limits,
      tokensOf(logged) > tokensOf(record.spend) ? logged : record.spend,
      this.emit,
    );
    ({ signal: this.signal, clear: this.#clearDeadline } = deadline(config.limits, host.signal));
    this.models = record.replay
      ? replayModels(record.replay)
      : liveModels({
          ...host,
          config,
          meter: this.#budget,
          emit: this.emit,
          spend: () => this.#budget.spend,
        });
  }

  get record(): RunRecord {
    return { ...this.#record, spend: this.#budget.spend, vitals: this.#drift.stats };
  }

  /** The last commit of the finished tasks. */
  get head(): string {
    return headOf(this.#record);
  }

  baseFiles(): Promise<string[]> {
    this.#baseFiles ??= filesIn(this.host.repository, this.#record.base);
    return this.#baseFiles;
  }

  /** For a change that a crash may lose. It reaches the disk with the next `save`. */
  amend(changes: Partial<RunRecord>): void {
    this.#record = { ...this.#record, ...changes };
  }

  /** The change holds in memory even if the disk refuses it. */
  save(changes: Partial<RunRecord>): void {
    this.amend({ ...changes, updatedAt: new Date().toISOString() });
    this.folder.write('run', this.record);
  }

  /**
   * Does a stretch of work that needs no model, once a core is free for it. Runs that shared the cores call by call
   * would all finish their gates late and then all wait for their models at once. Taking whole turns, the oldest first,
   * they fall out of step, and one works while the others wait.
   */
  inTurn<Value>(work: () => Promise<Value>): Promise<Value> {
    return this.host.turns(Date.parse(this.#record.createdAt), work);
  }

  /** The run's own workspace, with whatever earlier steps left in it. */
  async workspace(): Promise<Workspace> {
    this.#workspace ??= await this.createWorkspace(this.#record.id, this.#record.branch);
    return this.#workspace;
  }

  /** The same, holding exactly the head commit. */
  async cleanWorkspace(): Promise<Workspace> {
    const workspace = await this.workspace();
    await workspace.reset(this.head);
    this.#holdsScraps = false;
    return workspace;
  }

  /** Says that what is in the workspace is no longer work in progress. */
  endStep(): void {
    this.#holdsScraps = true;
  }

  /** For a person who looks into the worktree of a run that is not finished. */
  async clearScraps(): Promise<void> {
    if (this.#holdsScraps) await this.#workspace?.restore(this.head);
  }

  /** A new checkout of the head commit, with `copy` and `setup` done anew. */
  async createWorkspace(name: string, branch?: string): Promise<Workspace> {
    const { host, config, sandbox, signal, emit } = this;
    const options = {
      ...commandOptions(host, config, sandbox),
      base: this.#record.base,
      signal,
      emit,
    };
    const workspace = await Workspace.create(options, name, { commit: this.head, branch });
    workspace.preserved.add(this.folder.find('baseline')?.litter ?? []);
    return workspace;
  }

  /** How checks are judged at this point of the run. */
  checking(): CheckRunnerOptions {
    const old = oldFailures(this.folder.find('baseline'), this.#record.machine.progress.finished);
    return { old, knownFailing: this.config.knownFailing, emit: this.emit };
  }

  raiseDriftAlarms(): void {
    for (const message of this.#drift.alarms(this.host.earlierModelStats()))
      this.emit({ type: 'alarm', alarm: 'drift', message });
  }

  async close(): Promise<void> {
    this.#clearDeadline();
    await this.servers.close();
    this.#workspace?.leave();
  }
}
