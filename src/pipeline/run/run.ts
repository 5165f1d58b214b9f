import { deadline } from '../../agent/budget.ts';
import { CheckMemory } from '../../checks/memory.ts';
import type { CheckRunnerOptions } from '../../checks/runner.ts';
import type { Config } from '../../config/schema.ts';
import { redactorFor, secretsIn } from '../../config/secrets.ts';
import { type Repository, withGracePeriod, withSignal } from '../../git/repository.ts';
import { filesIn } from '../../git/trees.ts';
import { type Emit, eventLog, type RunEvent, readEvents, unseen } from '../../record/events.ts';
import { RunFolder } from '../../record/folder.ts';
import type { RunRecord } from '../../record/run-record.ts';
import type { SandboxChoice } from '../../sandbox/choose.ts';
import type { Redact } from '../../text/secrets/redact.ts';
import { McpServers } from '../../tools/mcp/servers.ts';
import { type Host, stopSignalOf } from '../host.ts';
import { RunBaseline } from './baseline.ts';
import { createRunModels, type RunModels } from './models.ts';
import { RunState } from './state.ts';
import { RunWorkspaces, workspaceOptions } from './workspaces.ts';

/** All that the steps of one run work with. This process holds the run's lock. */
export interface Run {
  host: Host;
  config: Config;
  /** Aborts on an interrupt, and when `limits.minutes` have passed. */
  signal: AbortSignal;
  /** Carries `signal`, which ends its git calls and the commands in its workspaces. */
  repository: Repository;
  folder: RunFolder;
  state: RunState;
  models: RunModels;
  workspaces: RunWorkspaces;
  baseline: RunBaseline;
  /** Verify has its own, since it must not rest on a result from the builder's worktree. */
  checkResults: { gates: CheckMemory; verify: CheckMemory };
  servers: McpServers;
  emit: Emit;
  /** The harness's own keys and tokens. A `keyCommand` adds to them as the run goes. */
  secrets: string[];
  redact: Redact;
  /** The files of the base commit. */
  baseFiles(): Promise<string[]>;
  /**
   * Does a series of checks in its turn. Of the runs that wait, the earliest goes first. If a
   * batch's runs shared the cores evenly, they would finish their checks together, and then leave
   * the cores idle while they all waited for their models.
   */
  inCheckQueue<Value>(work: () => Promise<Value>): Promise<Value>;
  /** Announces the run and any `news` of it, and starts its MCP servers. */
  begin(how: { resumed: boolean; news?: RunEvent[] }): Promise<void>;
  close(workspaces: { keepMain: boolean }): Promise<void>;
}

/** Puts a run's parts together, and starts the `limits.minutes` timer. */
export function openRun(
  host: Host,
  dir: string,
  record: RunRecord,
  { sandbox, warning }: SandboxChoice,
): Run {
  const { id, config, base, createdAt } = record;
  const { signal, clear } = deadline(config.limits, stopSignalOf(host));
  const repository = withSignal(host.repository, signal);
  const redact = redactorFor(host, config);
  const folder = new RunFolder(dir, redact);
  const emit = eventLog(folder, (event) => {
    models.observe(event);
    host.listen(event, id);
  });
  // Node keeps a socket in memory until the socket's signal aborts. A finished run's own signal
  // never does, so `close` aborts this controller to free the connections to the providers.
  const connections = new AbortController();
  const models = createRunModels(host, record, {
    earlierEvents: readEvents(folder),
    emit,
    signal: AbortSignal.any([signal, connections.signal]),
    checksMs: () => baseline.get()?.ms,
  });
  const baseline: RunBaseline = new RunBaseline({ host, config, base, folder, emit });
  const state = new RunState(folder, record, models.usage);
  const options = { ...workspaceOptions(host, config), repository, sandbox, base, emit };
  const workspaces = new RunWorkspaces(options, state, folder);
  const servers = new McpServers(config, {
    cwd: repository.root,
    env: host.env,
    signal,
    onLost: (message) => emit(unseen(message)),
  });
  return {
    host,
    config,
    signal,
    repository,
    folder,
    state,
    models,
    workspaces,
    baseline,
    checkResults: { gates: new CheckMemory(), verify: new CheckMemory() },
    servers,
    emit,
    get secrets() {
      return secretsIn(host, config);
    },
    redact,
    baseFiles: () => host.cache.files(base, () => filesIn(repository, base)),
    inCheckQueue: (work) => host.limits.checkQueue.add(work, { priority: -Date.parse(createdAt) }),
    begin({ resumed, news = [] }) {
      const { title, branch, spend } = state.record;
      emit({ type: 'opened', id, title, branch, spend, resumed });
      news.forEach(emit);
      if (warning) emit({ type: 'warning', message: warning });
      return servers.start();
    },
    async close(which) {
      clear();
      connections.abort();
      await servers.close();
      await workspaces.close(which);
    },
  };
}

/** For the git calls that come before `openRun`, so that `limits.minutes` ends these too. */
export const timeLimited = ({ repository, signal }: Host, { limits }: Config): Repository =>
  withGracePeriod(withSignal(repository, deadline(limits, signal).signal));

/** How checks are judged at this point of a run. */
export const checkOptions = (run: Run, memory = run.checkResults.gates): CheckRunnerOptions => ({
  baseline: run.baseline,
  finished: run.state.progress.finished,
  knownFailing: run.config.knownFailing,
  memory,
  emit: run.emit,
});
