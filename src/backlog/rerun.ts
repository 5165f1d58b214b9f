import { isDeepStrictEqual } from 'node:util';
import type { StoredRun } from '../record/runs.ts';
import type { EarlierWork, LoadedTicket, NotRun } from './entry.ts';
import { isDone } from './history.ts';

/**
 * Decides from a ticket's earlier work whether to run it. Returns the earlier run to reuse, the
 * reason not to run, or undefined if a run should be started or resumed.
 */
export function decideRerun(
  { answers, isReopened, hasFailed }: LoadedTicket,
  history: EarlierWork,
  { pr, retryFailed }: { pr?: boolean; retryFailed?: boolean },
): StoredRun | NotRun | undefined {
  // A person's merged fix does not settle an issue that was reopened. The harness's own pull
  // request does, because it was matched by the current text.
  const isStaleFix = isReopened && history.pull?.state === 'merged' && !history.pull.stamp.key;
  const earlier = isStaleFix ? { run: history.run } : history;
  const { run, pull, rejected } = earlier;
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
      return answers.length === 0 || isDeepStrictEqual(answers, run.record.answers)
        ? run
        : undefined;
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
