import { readEvents } from '../../record/events.ts';
import type { Run } from '../run/run.ts';

const SLOW_MS = 30_000;
/** No further trial starts after this long. */
const ALL_TRIALS_MS = 120_000;
const MIN_TIMEOUT_MS = 15_000;
const TIMEOUT_FACTOR = 5;
const COLD_FACTOR = 2;

/** How long a check's trials may take, going by what the gates have just logged. */
export function timeLimitsOf({ folder, config }: Pick<Run, 'folder' | 'config'>, command: string) {
  const log = readEvents(folder);
  const commandMs = config.limits.commandSeconds * 1000;
  const runs = log.flatMap((event) =>
    event.type === 'check' && event.command === command ? event : [],
  );
  const checkMs = runs.findLast(({ on }) => !on)?.ms ?? 0;
  // The builder's own tree may be built already, but a trial's is not, and nor was the old code.
  // A run that timed out says nothing of how long a build takes.
  const coldMs = runs.findLast(({ on, ms }) => on && ms < commandMs)?.ms ?? 0;
  // If `setup` ran again for the gates' trees, it would for each trial's too.
  const ofGates = log.slice(log.findLastIndex(({ type }) => type === 'tool'));
  const setupMs = Math.max(
    0,
    ...ofGates.map((event, at) =>
      event.type === 'command' && event.purpose === 'setup'
        ? (ofGates[at + 1]?.time ?? event.time) - event.time
        : 0,
    ),
  );
  const what = setupMs > 0 ? 'the check with its setup' : 'the check';
  const ms = checkMs + setupMs;
  return {
    tooSlow: ms > SLOW_MS ? `${what} takes ${Math.round(ms / 1000)} s` : undefined,
    timeoutMs: Math.min(
      Math.max(MIN_TIMEOUT_MS, checkMs * TIMEOUT_FACTOR, coldMs * COLD_FACTOR),
      commandMs,
    ),
    deadline: Date.now() + ALL_TRIALS_MS,
  };
}
