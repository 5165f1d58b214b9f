import { runJob } from '../agent/agent.ts';
import { Budget, deadline } from '../agent/budget.ts';
import type { Job } from '../agent/job.ts';
import { missingKey, secretsIn } from '../config/providers.ts';
import type { Config } from '../config/schema.ts';
import { Halt, Mistake } from '../errors.ts';
import { liveModels } from '../models/live.ts';
import type { Emit } from '../record/events.ts';
import { redactor } from '../text/redact.ts';
import type { Host } from './host.ts';

export type Errand<Value> = Pick<Job<Value>, 'phase' | 'system' | 'brief' | 'tools' | 'handoff' | 'treeState'>;

/** One job for the builder's model outside any run: under the same limits, with no folder of its own. */
export async function runErrand<Value>(host: Host, config: Config, errand: Errand<Value>): Promise<Value> {
  const model = config.models.builder;
  const variable = missingKey(model, config, host.env);
  if (variable)
    throw new Mistake(`${variable} is not set, and ${model} needs it. Set it, or choose another model with --builder.`);

  const redact = redactor(secretsIn(host.env, config));
  const emit: Emit = (event) =>
    host.listen(JSON.parse(redact(JSON.stringify({ ...event, time: Date.now() }))), errand.phase);
  const meter = new Budget(config.limits, [], emit);
  const models = liveModels({ ...host, config, meter, emit, spend: () => meter.spend });
  const { signal, clear } = deadline(config.limits, host.signal);
  const setting = { config, models, emit, signal, redact, openTranscript: (name: string) => ({ name, add() {} }) };
  const ending = await runJob({ ...errand, label: errand.phase, model, effort: 'high' }, setting).finally(clear);
  if ('gaveUp' in ending) throw new Halt('stopped', ending.gaveUp);
  return ending.accepted;
}
