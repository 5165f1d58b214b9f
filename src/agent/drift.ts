import type { RunEvent } from '../record/events.ts';
import { type ModelStats, sumModelStats } from '../record/model-stats.ts';

const MIN_EARLIER_RUNS = 3;
/** Tickets differ, so only a change by this factor counts as drift. */
const DRIFT_FACTOR = 3;

interface Measure {
  name: string;
  of: keyof ModelStats;
  per: keyof ModelStats;
  /** How much of `per` it takes before the ratio means anything. */
  minSample: number;
  /** A difference smaller than this is noise, however large as a factor. */
  noise: number;
  /** Whether a fall is as worrying as a rise. */
  alarmsOnFall: boolean;
}

const MEASURES: Measure[] = [
  { name: 'reads per edit', of: 'reads', per: 'edits', minSample: 3, noise: 1, alarmsOnFall: true },
  {
    name: 'reasoning tokens per turn',
    of: 'reasoningTokens',
    per: 'turns',
    minSample: 5,
    noise: 10,
    alarmsOnFall: true,
  },
  {
    name: 'rejections per submission',
    of: 'rejections',
    per: 'submissions',
    minSample: 4,
    noise: 0.35,
    alarmsOnFall: false,
  },
  {
    name: 'dollars per task',
    of: 'taskUsd',
    per: 'tasks',
    minSample: 1,
    noise: 0.05,
    alarmsOnFall: false,
  },
];

type ByModel = Record<string, ModelStats>;

/**
 * Compares how each model behaves in this run with earlier runs, because a provider can degrade a
 * model without notice.
 */
export class DriftWatch {
  readonly stats: ByModel = {};
  readonly #raised = new Set<string>();

  count(event: RunEvent): void {
    const counts = countsIn(event);
    if (counts && 'model' in event)
      this.stats[event.model] = sumModelStats([this.stats[event.model] ?? {}, counts]);
  }

  /** A sentence for each sharp drift that has not been reported yet. */
  alarms(earlier: ByModel[]): string[] {
    return Object.entries(this.stats).flatMap(([model, now]) => {
      const runs = earlier.flatMap((run) => run[model] ?? []);
      if (runs.length < MIN_EARLIER_RUNS) return [];
      const usual = sumModelStats(runs);
      return MEASURES.flatMap(({ name, of, per, minSample, noise, alarmsOnFall }) => {
        if (now[per] < minSample || usual[per] < minSample || this.#raised.has(model + name))
          return [];
        const [is, was] = [now[of] / now[per], usual[of] / usual[per]];
        const isSharp = is >= was * DRIFT_FACTOR || (alarmsOnFall && is <= was / DRIFT_FACTOR);
        if (!isSharp || Math.abs(is - was) < noise) return [];
        this.#raised.add(model + name);
        return `${model} has drifted: ${is.toFixed(2)} ${name}, against ${was.toFixed(2)} in ${runs.length} earlier runs.`;
      });
    });
  }
}

function countsIn(event: RunEvent): Partial<ModelStats> | undefined {
  switch (event.type) {
    case 'reply':
      return {
        turns: 1,
        reasoningTokens: event.usage.reasoning,
        taskUsd: event.phase === 'implement' ? event.usd : 0,
      };
    case 'tool':
      if (['edit', 'write'].includes(event.name)) return { edits: 1 };
      return ['read', 'search', 'symbols'].includes(event.name) ? { reads: 1 } : undefined;
    case 'submission':
      return { submissions: 1, rejections: event.accepted ? 0 : 1 };
    case 'task-done':
      return { tasks: 1 };
    default:
      return undefined;
  }
}
