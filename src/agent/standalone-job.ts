import { requireKey } from '../config/providers.ts';
import type { Config } from '../config/schema.ts';
import { redactorFor, type SecretSources } from '../config/secrets.ts';
import { RunStopped } from '../errors.ts';
import { liveModels, type ModelLimits } from '../models/live.ts';
import type { Emit, LoggedEvent } from '../record/events.ts';
import { runJob } from './agent.ts';
import { Budget, deadline } from './budget.ts';
import type { Job } from './job.ts';

export type StandaloneJob<Value> = Pick<
  Job<Value>,
  'phase' | 'system' | 'brief' | 'tools' | 'handoff' | 'treeState'
>;

/** What a job needs of the process that it runs in. */
export interface JobHost extends SecretSources {
  repository: { root: string };
  /** Aborted, with a `RunStopped`, to stop all work. */
  signal: AbortSignal;
  limits: ModelLimits;
  listen(event: LoggedEvent, runId: string): void;
}

/** Runs one job on the builder's model outside any run. A run's limits apply; nothing is stored. */
export async function runStandaloneJob<Value>(
  host: JobHost,
  config: Config,
  job: StandaloneJob<Value>,
): Promise<Value> {
  const model = config.models.builder;
  requireKey(model, config, host.env);
  const redact = redactorFor(host, config);
  const emit: Emit = (event) =>
    host.listen(JSON.parse(redact(JSON.stringify({ ...event, time: Date.now() }))), job.phase);
  const meter = new Budget(config.limits, [], emit);
  const { signal, clear } = deadline(config.limits, host.signal);
  const { env, printedKeys, limits } = host;
  const { root } = host.repository;
  const models = liveModels({ ...limits, env, printedKeys, root, config, meter, emit, signal });
  const options = {
    config,
    models,
    emit,
    signal,
    redact,
    openTranscript: (name: string) => ({ name, add() {} }),
  };
  const ending = await runJob({ ...job, label: job.phase, model, effort: 'high' }, options).finally(
    clear,
  );
  if ('gaveUp' in ending) throw new RunStopped('stopped', ending.gaveUp);
  return ending.accepted;
}
