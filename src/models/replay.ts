import { RunStopped, UsageError } from '../errors.ts';
import { RunFolder } from '../record/folder.ts';
import { NO_USAGE } from '../record/spend.ts';
import { readTranscripts } from '../record/transcript.ts';
import type { ModelRequest, Models } from './models.ts';
import type { Reply } from './protocols/protocol.ts';

/** One job that ran to its end, across any restarts from notes. */
interface Recording extends ModelRequest {
  replies: Reply[];
}

/** How the place of a job ends after a run's nth revision. */
const REVISION = /\/r(\d+)$/;

/**
 * Feeds a run's recorded replies back, at no cost. A recording has one part for the first run and
 * one for each time that it was reopened, and `reopened` picks the part.
 */
export function replayModels(dir: string, reopened = 0): Models {
  const recordings = readRecordings(dir, reopened);
  return {
    async open({ phase, model, place }) {
      // If a job was redone, after a crash or on request, use its last recording. If a revision was
      // skipped, the jobs after it follow in their recorded order.
      const ofPhase = recordings.filter((each) => each.phase === phase && each.replies.length > 0);
      const recording =
        ofPhase.findLast((each) => each.place === place) ??
        ofPhase.find((each) => each.place?.replace(REVISION, '') === place);
      return {
        model: recording?.model ?? model,
        async send() {
          const reply = recording?.replies.shift();
          if (reply) return reply;
          throw new RunStopped(
            'stopped',
            `The recording has no more replies for ${phase}: this run has gone another way than the recorded one.`,
          );
        },
      };
    },
  };
}

/** How many revisions a recording holds. Each ends with a plan. */
export const revisionsIn = (dir: string, reopened = 0): number =>
  Math.max(
    0,
    ...readRecordings(dir, reopened).map(({ phase, place = '' }) =>
      phase === 'plan' ? Number(REVISION.exec(place)?.[1] ?? 0) : 0,
    ),
  );

export function checkRecording(dir: string): void {
  if (readRecordings(dir, 0).length === 0) {
    throw new UsageError(
      `${dir} holds no recorded replies. Give --replay a run's folder, one of those in .harness/runs.`,
    );
  }
}

function readRecordings(dir: string, reopened: number): Recording[] {
  const folder = new RunFolder(dir);
  const starts = [0, ...(folder.find('run')?.reopenings ?? []).map((each) => each.transcripts)];
  const part = Math.min(reopened, starts.length - 1);
  const transcripts = readTranscripts(folder).slice(starts[part], starts[part + 1]);
  const recordings: Recording[] = [];
  let current: Recording | undefined;
  for (const entry of transcripts.flatMap(({ entries }) => entries)) {
    // A fresh opening drops the replies of an interrupted job, whose work the run discarded too.
    if (entry.type === 'opening' && !entry.continued) current = { ...entry, replies: [] };
    else if (entry.type === 'reply') current?.replies.push({ ...entry, usage: NO_USAGE });
    else if (entry.type === 'end' && entry.outcome !== 'restarted' && current)
      recordings.push(current);
  }
  return recordings;
}
