import { groupBy } from '../../lists.ts';
import type { Caveat } from '../../record/evidence.ts';
import type { StoredRun } from '../../record/runs.ts';
import { oneLine } from '../../text/clip.ts';
import { caveatsFrom, codeSpans } from './wording.ts';

const MAX_PATHS = 10;
const MAX_REASON_CHARS = 400;

/** The paths for which a builder had gates lifted. Those with the same reason are named together. */
export function exceptionCaveats({ record }: StoredRun): Caveat[] {
  const remarks = record.machine.progress.finished.flatMap(({ id, exceptions }) =>
    [...groupBy(exceptions, ({ why }) => why)].map(([why, all]) => {
      const subjects = all.map(({ path }) => path);
      const text = `${id} made an exception to the gates for ${codeSpans(subjects, MAX_PATHS)}: ${oneLine(why, MAX_REASON_CHARS)}`;
      return { subjects, text };
    }),
  );
  return caveatsFrom('exception', remarks, 'There are also exceptions for');
}
