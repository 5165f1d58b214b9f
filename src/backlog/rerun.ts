import { isDeepStrictEqual } from 'node:util';
import type { Limits } from '../config/schema.ts';
import { wasLeftAsDraft } from '../github/deliver.ts';
import { findHold, type Hold } from '../github/holds.ts';
import { newAnswer } from '../github/state/work.ts';
import { foundNothingToChange } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';
import { isLater } from '../text/times.ts';
import type { EarlierWork, LoadedTicket, NotRun } from './entry.ts';
import { isDone } from './history.ts';

/**
 * One of three: leave the ticket alone, report an earlier run without calling a model, or run it.
 * The last resumes `earlier` if that is set.
 */
export type Decision = NotRun | { report: StoredRun } | { earlier?: StoredRun };

const NOTHING_TO_CHANGE: NotRun = {
  status: 'skipped',
  reason: 'Nothing to change, as an earlier run found.',
  hasNothingToChange: true,
};

const TO_LIFT: Record<Hold['kind'], string> = {
  failed: 'Change it, or pass --retry-failed.',
  limit: 'Change it, raise the limit, or pass --retry-failed.',
  closed: 'Reopen it, or change the ticket.',
};

/** Decides from a ticket's earlier work what a batch does with it. */
export function decideRerun(
  loaded: LoadedTicket,
  history: EarlierWork,
  { pr, retryFailed, limits }: { pr?: boolean; retryFailed?: boolean; limits: Limits },
): Decision {
  const { ticket, answers, thread, labelledAt, unanswered } = loaded;
  const earlier = withoutDisputed(history, loaded);
  const { run, pull, pulls = [], rejected } = earlier;
  if (!isDone({ pull })) {
    if (loaded.hasNothingToChange) return NOTHING_TO_CHANGE;
    // The run is reported if its issue has yet to be told.
    if (run && foundNothingToChange(run.record))
      return pr && thread ? { report: run } : NOTHING_TO_CHANGE;
  }
  if (pr && run && wasLeftAsDraft(run, pull)) return { report: run };
  if (isDone(earlier) && (pull || !pr))
    return {
      status: 'skipped',
      reason: `Already done: ${pull?.url ?? run?.record.branch}`,
      earlier,
    };
  if (run?.record.status === 'running')
    return { status: 'held', reason: `Run ${run.record.id} is at work on it.` };

  const hold = findHold({ ticket, limits, pulls, thread, run, askedAt: labelledAt });
  if (hold && !(retryFailed && hold.kind !== 'closed')) {
    if (hold.kind === 'failed' && run?.record.status === 'failed') return { report: run };
    const relabel = thread ? ' Labelling it again also does.' : '';
    return {
      status: 'held',
      reason: `${hold.reason.replace(/\.?$/, '.')} ${TO_LIFT[hold.kind]}${relabel}`,
      hold,
    };
  }
  if (!run || rejected || run.record.status === 'failed')
    return unanswered
      ? {
          status: 'held',
          reason: `A question on the issue needs an answer: ${unanswered}`,
          question: unanswered,
        }
      : {};
  if (run.record.status === 'stopped' || newAnswer(run.record, answers)) return { earlier: run };
  return run.record.status === 'waiting' && !unanswered && hasNewAnswers(answers, run)
    ? {}
    : { report: run };
}

/** Earlier work, less what a person has since disputed. */
function withoutDisputed(earlier: EarlierWork, loaded: LoadedTicket): EarlierWork {
  const { run, pull } = earlier;
  // A person's merged fix does not settle an issue that was reopened. The harness's own pull
  // request does, because it was matched by the current text.
  const isStaleFix = loaded.isReopened && pull?.state === 'merged' && !pull.stamp.key;
  return {
    ...earlier,
    pull: isStaleFix ? undefined : pull,
    run: run && isDisputed(run, loaded) ? undefined : run,
  };
}

/** A comment, or labelling the issue again, disputes that there is nothing to change. */
const isDisputed = (run: StoredRun, { ticket, answers, labelledAt }: LoadedTicket): boolean =>
  foundNothingToChange(run.record) &&
  (ticket.discussion !== run.folder.read('ticket').discussion ||
    hasNewAnswers(answers, run) ||
    isLater(labelledAt, run.record.createdAt));

const hasNewAnswers = (answers: LoadedTicket['answers'], { record }: StoredRun): boolean =>
  answers.length > 0 && !isDeepStrictEqual(answers, record.answers);
