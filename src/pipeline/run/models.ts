import { Budget } from '../../agent/budget.ts';
import { DriftWatch } from '../../agent/drift.ts';
import { liveModels } from '../../models/live.ts';
import type { Models } from '../../models/models.ts';
import { replayModels } from '../../models/replay.ts';
import { type Emit, type LoggedEvent, spendIn } from '../../record/events.ts';
import type { RunRecord } from '../../record/run-record.ts';
import { tokensOf } from '../../record/spend.ts';
import type { Host } from '../host.ts';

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
}

export function createRunModels(
  { env, limits, cache }: Host,
  { config, replay, spend }: RunRecord,
  { earlierEvents, emit, signal }: Options,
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
  return {
    ...(replay
      ? replayModels(replay)
      : liveModels({ ...limits, env, config, meter, emit, signal })),
    usage: () => ({ spend: meter.spend, vitals: drift.stats }),
    observe,
    raiseDriftAlarms() {
      for (const message of drift.alarms(cache.earlierModelStats()))
        emit({ type: 'alarm', alarm: 'drift', message });
    },
  };
}
