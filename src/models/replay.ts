import { Halt, Mistake } from '../errors.ts';
import { RunFolder } from '../record/folder.ts';
import { NO_USAGE } from '../record/spend.ts';
import { readTranscripts } from '../record/transcript.ts';
import type { Reply } from './model.ts';
import type { Models } from './models.ts';

/** One phase or attempt that ran to its end, across any restarts from notes. */
interface Recording {
  phase: string;
  model: string;
  replies: Reply[];
}

/** Feeds a run's recorded replies back, at no cost. `replayed` is the run doing so, which may be resuming. */
export function replayModels(dir: string, replayed: RunFolder): Models {
  const recordings = readRecordings(new RunFolder(dir));
  const take = (phase: string) => {
    const at = recordings.findIndex((recording) => recording.phase === phase);
    return at === -1 ? undefined : recordings.splice(at, 1)[0];
  };
  for (const { phase } of readRecordings(replayed)) take(phase);

  return {
    async open({ phase, model }) {
      const recording = take(phase);
      return {
        model: recording?.model ?? model,
        async send() {
          const reply = recording?.replies.shift();
          if (reply) return reply;
          throw new Halt(
            'stopped',
            `The recording has no more replies for ${phase}: this run has gone another way than the recorded one.`,
          );
        },
      };
    },
  };
}

export function checkRecording(dir: string): void {
  if (readRecordings(new RunFolder(dir)).length === 0) {
    throw new Mistake(`${dir} holds no recorded replies. Give --replay a run's folder, one of those in .harness/runs.`);
  }
}

function readRecordings(folder: RunFolder): Recording[] {
  const recordings: Recording[] = [];
  let current: Recording | undefined;
  for (const entry of readTranscripts(folder).flatMap(({ entries }) => entries)) {
    // An opening that continues nothing drops a context that was interrupted, whose work was discarded too.
    if (entry.type === 'opening' && !entry.continued) current = { phase: entry.phase, model: entry.model, replies: [] };
    else if (entry.type === 'reply') current?.replies.push({ ...entry, usage: NO_USAGE });
    else if (entry.type === 'end' && entry.outcome !== 'restarted' && current) recordings.push(current);
  }
  return recordings;
}
