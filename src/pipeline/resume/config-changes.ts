// A resume reads the config again, and the run follows what has changed.
import { isDeepStrictEqual } from 'node:util';
import { detect } from '../../checks/detect/index.ts';
import { CONFIG_PATH, hasConfigFile, reloadConfig } from '../../config/load.ts';
import type { RunRecord } from '../../record/run-record.ts';
import { isRecord } from '../../text/validate.ts';
import type { Ticket } from '../../ticket/ticket.ts';
import { checkPhases } from '../check-phases.ts';
import type { Host } from '../host.ts';
import { checkSettings } from '../run/baseline.ts';
import { withTicket } from '../start.ts';

interface Reconfigured {
  record: RunRecord;
  /** Whether the checks may now come out otherwise, which outdates the baseline. */
  affectsChecks: boolean;
  notice?: string;
}

/** A run's record with the config as it now reads. Without a config file, the stored one holds. */
export function reconfigure(
  { repository, env }: Host,
  stored: RunRecord,
  ticket: Ticket,
): Reconfigured {
  const { flags, config: before } = stored;
  const hasFile = hasConfigFile(repository);
  const detectAgain = hasFile ? detect : () => before;
  const config = withTicket(reloadConfig(before, repository, flags, env, detectAgain), ticket);
  const differing = changedKeys(before, config);
  // If the run never had the file, only its prompts can differ from the defaults.
  const isGone = !hasFile && differing.some((key) => !key.startsWith('prompts.'));
  if (isGone) {
    const notice = `There is no ${CONFIG_PATH}, so the config stored with the run holds.`;
    return { record: stored, affectsChecks: false, notice };
  }
  checkPhases(config);

  const changed = differing.filter((key) => key !== 'detected');
  const { checks, protect, knownFailing } = before;
  const affectsChecks = !isDeepStrictEqual(checkSettings(before), checkSettings(config));
  return {
    record: {
      ...stored,
      config,
      firstRules: stored.firstRules ?? { checks, protect, knownFailing },
      // This is saved together with the new config, so no crash can come between the two.
      verifiedAgainst: affectsChecks ? undefined : stored.verifiedAgainst,
    },
    affectsChecks,
    notice: changed.length > 0 ? `The config has changed: ${changed.join(', ')}.` : undefined,
  };
}

/** The keys whose values differ, such as `checks` and `limits.usd`. */
function changedKeys(before: unknown, after: unknown, path: string[] = []): string[] {
  if (!isRecord(before) || !isRecord(after))
    return isDeepStrictEqual(before, after) ? [] : [path.join('.')];
  return Object.keys({ ...before, ...after }).flatMap((key) =>
    changedKeys(before[key], after[key], [...path, key]),
  );
}
