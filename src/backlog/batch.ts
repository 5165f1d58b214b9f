import type { Flags } from '../config/schema.ts';
import { messageOf, RunStopped, UsageError } from '../errors.ts';
import type { Repository } from '../git/repository.ts';
import type { GitHub } from '../github/client.ts';
import { type DeliveredRun, deliverPullRequest } from '../github/deliver.ts';
import { findDestination } from '../github/destination.ts';
import type { Host } from '../pipeline/host.ts';
import { resumeRun } from '../pipeline/resume/resume.ts';
import { startRun } from '../pipeline/start.ts';
import type { LoggedEvent } from '../record/events.ts';
import { headOf } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';
import type { Spend } from '../record/spend.ts';
import { ticketKey } from '../ticket/identity.ts';
import type { Ticket } from '../ticket/ticket.ts';
import type { Backlog } from './backlog.ts';
import { type BaseRef, baseAfter } from './base.ts';
import { BatchBudget } from './budget.ts';
import type { BacklogEntry, EarlierWork, LoadedTicket, NotRun } from './entry.ts';
import { type BatchHistory, isDone } from './history.ts';
import { finishedWork, needsNoChange, statusOf, type TicketOutcome } from './outcome.ts';
import { decideRerun, withoutDisputedRun } from './rerun.ts';
import { schedule } from './schedule.ts';

export interface BatchOptions {
  host: Host;
  flags: Flags;
  baseRef: BaseRef;
  history: BatchHistory;
  concurrency: number;
  /** Dollars for all the model calls of this batch. */
  budget?: number;
  retryFailed?: boolean;
  /** Where pull requests are read, and opened if `flags.pr` is set. */
  github?: GitHub;
  onEvent(event: LoggedEvent, entry: BacklogEntry): void;
  onOutcome(outcome: TicketOutcome): void;
}

export interface BatchResult {
  /** In the backlog's order. */
  outcomes: TicketOutcome[];
  /** What this batch spent, without what resumed runs had spent before. */
  spend: Spend;
}

/**
 * Works through a backlog once. One ticket's failure does not stop the others; a spent budget or
 * quota, or a signal, does.
 */
export async function runBatch(backlog: Backlog, options: BatchOptions): Promise<BatchResult> {
  const budget = new BatchBudget(options.budget);
  const buildsOn = new Map<BacklogEntry, (TicketOutcome | string)[]>();
  const outcomes = await schedule<TicketOutcome>(
    backlog,
    options.concurrency,
    async (entry, predecessors) => {
      // A ticket that needed no change has no work to build on, but those before it may have.
      const before = predecessors.flatMap((each) =>
        typeof each !== 'string' && needsNoChange(each) ? (buildsOn.get(each.entry) ?? []) : each,
      );
      buildsOn.set(entry, before);
      const host: Host = {
        ...options.host,
        limits: { ...options.host.limits, beforeCall: () => budget.check() },
        listen(event) {
          budget.count(event);
          options.onEvent(event, entry);
        },
      };
      const outcome = {
        entry,
        ...(await workOnTicket(entry, before, { ...options, host }).catch(notRunBecause)),
      };
      options.onOutcome(outcome);
      return outcome;
    },
  );
  return { outcomes, spend: budget.spend };
}

const notRunBecause = (error: unknown): NotRun => ({
  status: error instanceof UsageError ? 'invalid' : 'held',
  reason: messageOf(error),
});

async function workOnTicket(
  entry: BacklogEntry,
  before: (TicketOutcome | string)[],
  options: BatchOptions,
): Promise<DeliveredRun | NotRun> {
  const { host, flags, history, github, retryFailed } = options;
  host.signal.throwIfAborted();
  const loaded = await entry.load();
  if ('status' in loaded) return loaded;
  const earlier = withoutDisputedRun(history.of(loaded.ticket), loaded);
  const earlierResult = decideRerun(loaded, earlier, { pr: flags.pr, retryFailed });
  const result = earlierResult ?? (await resumeOrStart(loaded, earlier, before, options));
  if ('status' in result || !github || !flags.pr) return result;

  // An earlier run that is done gets here only if it has no pull request yet, so deliver it.
  const { record } = result;
  const needsDelivery =
    !earlierResult || record.status === 'done' || record.delivered !== headOf(record);
  const delivery = needsDelivery ? await deliverPullRequest(host.repository, github, result) : {};
  const commentProblem = await loaded.postOutcome?.(result, delivery);
  return { ...result, delivery: { ...delivery, problem: delivery.problem ?? commentProblem } };
}

/** Resumes the ticket's stopped run or starts one, unless something holds it back. */
async function resumeOrStart(
  { ticket, answers, untrustedEdit, unanswered }: LoadedTicket,
  { run }: EarlierWork,
  before: (TicketOutcome | string)[],
  options: BatchOptions,
): Promise<StoredRun | NotRun> {
  const { host, flags, history, github } = options;
  if (unanswered && !run)
    return {
      status: 'held',
      reason: `A question on the issue needs an answer: ${unanswered}`,
      question: unanswered,
    };
  if (untrustedEdit) return { status: 'held', reason: untrustedEdit };
  const exhausted = host.limits.rateLimiter.exhaustion();
  if (exhausted) return { status: 'held', reason: `Not started, since ${exhausted}.` };
  host.limits.beforeCall?.();
  if (github && flags.pr) await checkDestination(host.repository, github, ticket);
  if (run?.record.status === 'stopped') return resumeRun(host, run.folder, {});

  const predecessors = await Promise.all(before.map((each) => workOf(each, history)));
  const from = await baseAfter(predecessors, { ...options, repository: host.repository });
  return startRun(host, ticket, { flags, answers, from });
}

/**
 * Holds the ticket back if its branch on GitHub cannot be replaced. Otherwise every batch would pay
 * for a run that it cannot deliver.
 */
async function checkDestination(
  repository: Repository,
  github: GitHub,
  ticket: Ticket,
): Promise<void> {
  // If GitHub cannot be reached, run the ticket anyway. The delivery will report the error.
  const found = await findDestination(
    repository,
    github,
    ticket,
    ticketKey(ticket, repository.root),
  ).catch(() => undefined);
  if (found && !found.isReplaceable)
    throw new RunStopped(
      'waiting',
      `${found.branch} holds commits that a new run would replace. To start over, delete it.`,
    );
}

/**
 * A predecessor's finished work. Throws `RunStopped` if it is not done. A string names a
 * predecessor that is not in this batch.
 */
async function workOf(
  predecessor: TicketOutcome | string,
  history: BatchHistory,
): Promise<EarlierWork> {
  if (typeof predecessor === 'string') {
    const finished = history.named(predecessor);
    if (isDone(finished)) return finished;
    if (await history.wasToldNothingToChange(predecessor)) return {};
    throw new RunStopped(
      'waiting',
      `It comes after ${predecessor}, which is not in this batch, and not done.`,
    );
  }
  const finished = finishedWork(predecessor);
  if (finished) return finished;
  throw new RunStopped(
    'waiting',
    `It comes after ${predecessor.entry.identity}, which ended as ${statusOf(predecessor)}.`,
  );
}
