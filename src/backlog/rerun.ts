import { isDeepStrictEqual } from 'node:util';
import { foundNothingToChange } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';
import type { EarlierWork, LoadedTicket, NotRun } from './entry.ts';
import { isDone } from './history.ts';

const NOTHING_TO_CHANGE: NotRun = {
  status: 'skipped',
  reason: 'Nothing to change, as an earlier run found.',
  hasNothingToChange: true,
};

/**
 * Earlier work, less a "nothing to change" that a person has since disputed: by a comment, or by
 * labelling the issue again.
 */
export function withoutDisputedRun(
  earlier: EarlierWork,
  { ticket, answers, labelledAt = '' }: LoadedTicket,
): EarlierWork {
  const { run, pull } = earlier;
  if (!run || !foundNothingToChange(run.record)) return earlier;
  const isDisputed =
    ticket.discussion !== run.folder.read('ticket').discussion ||
    hasNewAnswers(answers, run) ||
    Date.parse(labelledAt) > Date.parse(run.record.createdAt);
  return isDisputed ? { pull } : earlier;
}

/**
 * Decides from a ticket's earlier work whether to run it. Returns the earlier run to reuse, the
 * reason not to run, or undefined if a run should be started or resumed.
 */
export function decideRerun(
  { answers, isReopened, hasFailed, hasNothingToChange, postOutcome }: LoadedTicket,
  history: EarlierWork,
  { pr, retryFailed }: { pr?: boolean; retryFailed?: boolean },
): StoredRun | NotRun | undefined {
  // A person's merged fix does not settle an issue that was reopened. The harness's own pull
  // request does, because it was matched by the current text.
  const isStaleFix = isReopened && history.pull?.state === 'merged' && !history.pull.stamp.key;
  const earlier = isStaleFix ? { run: history.run } : history;
  const { run, pull, rejected } = earlier;
  if (!isDone({ pull })) {
    if (hasNothingToChange) return NOTHING_TO_CHANGE;
    // The run is reused if its issue has yet to be told.
    if (run && foundNothingToChange(run.record)) return pr && postOutcome ? run : NOTHING_TO_CHANGE;
  }
  if (isDone(earlier) && (pull || !pr))
    return {
      status: 'skipped',
      reason: `Already done: ${pull?.url ?? run?.record.branch}`,
      earlier,
    };

  switch (run?.record.status) {
    case 'done':
      return rejected
        ? {
            status: 'held',
            reason: `Its pull request was closed: ${rejected.url}. Reopen it, or change the ticket.`,
          }
        : run;
    case 'failed':
      return retryFailed ? undefined : run;
    case 'waiting':
      return hasNewAnswers(answers, run) ? undefined : run;
    case 'running':
      return { status: 'held', reason: `Run ${run.record.id} is at work on it.` };
    case 'stopped':
      return undefined;
    case undefined: {
      if (retryFailed || !(hasFailed || pull?.stamp.status === 'failed')) return undefined;
      const where = pull ? `: ${pull.url}` : '';
      return {
        status: 'held',
        reason: `It failed before, and has not changed${where}. Change it, or pass --retry-failed.`,
      };
    }
  }
}

const hasNewAnswers = (answers: LoadedTicket['answers'], { record }: StoredRun): boolean =>
  answers.length > 0 && !isDeepStrictEqual(answers, record.answers);
