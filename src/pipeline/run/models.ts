import { Budget } from '../../agent/budget.ts';
import { DriftWatch } from '../../agent/drift.ts';
import { liveModels } from '../../models/live.ts';
import type { Models } from '../../models/models.ts';
import { replayModels } from '../../models/replay.ts';
import { type Emit, type LoggedEvent, spendIn } from '../../record/events.ts';
import type { RunRecord } from '../../record/run-record.ts';
import { tokensOf } from '../../record/spend.ts';
import type { Host } from '../host.ts';

/** The gates can run the checks twice in one call, which then outlasts a five-minute cache. */
const SLOW_CHECKS_MS = 150_000;

/** A run's models, with what they have cost and how they have behaved. */
export interface RunModels extends Models {
  usage(): Pick<RunRecord, 'spend' | 'vitals'>;
  observe(event: LoggedEvent): void;
  raiseDriftAlarms(): void;
}

interface Options {
  /** The events that earlier processes logged for this run. */
  earlierEvents: LoggedEvent[];
  emit: Emit;
  signal: AbortSignal;
  /** How long the checks took at the base, once that is known. */
  checksMs(): number | undefined;
}

export function createRunModels(
  { env, printedKeys, limits, cache, repository: { root } }: Host,
  { config, replay, reopenings, spend }: RunRecord,
  { earlierEvents, emit, signal, checksMs }: Options,
): RunModels {
  const logged = spendIn(earlierEvents);
  const meter = new Budget(
    config.limits,
    tokensOf(logged) > tokensOf(spend) ? logged : spend,
    emit,
  );
  const drift = new DriftWatch();
  // A replay says nothing about how a model behaves today.
  const observe = replay ? () => {} : (event: LoggedEvent) => drift.count(event);
  earlierEvents.forEach(observe);
  const models = replay
    ? replayModels(replay, reopenings?.length)
    : liveModels({ ...limits, env, printedKeys, root, config, meter, emit, signal });
  return {
    ...models,
    open(assignment, opening) {
      const runsChecks = opening.tools.some(({ name }) => name === 'shell');
      const hasSlowTools = runsChecks && (checksMs() ?? 0) > SLOW_CHECKS_MS;
      return models.open(assignment, { ...opening, hasSlowTools });
    },
    usage: () => ({ spend: meter.spend, vitals: drift.stats }),
    observe,
    raiseDriftAlarms() {
      for (const message of drift.alarms(cache.earlierModelStats()))
        emit({ type: 'alarm', alarm: 'drift', message });
    },
  };
}
