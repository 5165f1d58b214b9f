import { isUsageError, unless } from '../../errors.ts';
import type { Caveat } from '../../record/evidence.ts';
import type { StoredRun } from '../../record/runs.ts';
import { oneLine } from '../../text/clip.ts';
import { caveatsFrom } from './wording.ts';

/** With nothing to change there is no proof or review, so only a check backs the verifier's word. */
export function criteriaCaveats({ folder, record }: StoredRun): Caveat[] {
  if (!record.machine.progress.alreadyDone) return [];
  const remarks = (unless(isUsageError, () => folder.find('spec'))?.do ?? [])
    .filter(({ check }) => !check)
    .map(({ id, text }) => ({
      subjects: [id],
      text: `${id} has no check, so only the verifier's word says that it is met: ${oneLine(text)}`,
    }));
  return caveatsFrom('unproved', remarks, 'These criteria have no check either');
}
