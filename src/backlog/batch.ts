import { messageOf, UsageError } from '../errors.ts';
import { PushRefused } from '../github/runner/preflight.ts';
import { pruneStates } from '../github/state/prune.ts';
import type { Host } from '../pipeline/host.ts';
import type { LoggedEvent } from '../record/events.ts';
import { isFinished } from '../record/run-record.ts';
import { dollarsOf, type Spend } from '../record/spend.ts';
import type { Backlog } from './backlog.ts';
import { BatchBudget } from './budget.ts';
import type { BacklogEntry, NotRun } from './entry.ts';
import { needsNoChange, type TicketOutcome } from './outcome.ts';
import { schedule } from './schedule.ts';
import { type TicketOptions, workOnTicket } from './ticket.ts';
import { UsageLimit } from './usage-limit.ts';

export interface BatchOptions extends TicketOptions {
  concurrency: number;
  /** Dollars for all the model calls of this batch. */
  budget?: number;
  /** Set if the backlog is one part of a larger one. */
  shard?: object;
  onEvent(event: LoggedEvent, entry: BacklogEntry): void;
  onOutcome(outcome: TicketOutcome): void;
  /** Called at once on an interrupt, with what is known, since the process may not live to finish. */
  onInterrupt?(soFar: BatchResult): void;
}

export interface BatchResult {
  /** In the backlog's order. */
  outcomes: TicketOutcome[];
  /** What this batch spent, without what resumed runs had spent before. */
  spend: Spend;
}

const CUT_SHORT: NotRun = {
  status: 'held',
  reason: 'The batch was interrupted before this ticket had ended.',
};

/**
 * Works through a backlog once. One ticket's failure does not stop the others; a spent budget or
 * quota, the deadline, or a signal, does.
 */
export async function runBatch(backlog: Backlog, options: BatchOptions): Promise<BatchResult> {
  const { history, states, limits } = options;
  const entries = [...backlog.keys()];
  const budget = new BatchBudget(options.budget, limits.usd, history.costs);
  const usageLimit = new UsageLimit();
  const ended = new Map<BacklogEntry, TicketOutcome>();
  const buildsOn = new Map<BacklogEntry, (TicketOutcome | string)[]>();
  let refusal: PushRefused | undefined;
  const soFar = () => ({
    outcomes: entries.map((entry) => ended.get(entry) ?? { entry, ...CUT_SHORT }),
    spend: budget.spend,
  });
  options.host.signal.addEventListener('abort', () => options.onInterrupt?.(soFar()));

  async function work(
    entry: BacklogEntry,
    predecessors: (TicketOutcome | string)[],
  ): Promise<TicketOutcome> {
    // A ticket that needed no change has no work to build on, but those before it may have.
    const before = predecessors.flatMap((each) =>
      typeof each !== 'string' && needsNoChange(each) ? (buildsOn.get(each.entry) ?? []) : each,
    );
    buildsOn.set(entry, before);
    const allowance = budget.open();
    let hasPaid = false;
    const host: Host = {
      ...options.host,
      limits: { ...options.host.limits, beforeCall: () => budget.check() },
      listen(event) {
        if (event.type === 'reply') {
          hasPaid = true;
          allowance.charge(event);
        }
        options.onEvent(event, entry);
      },
    };
    const result = await workOnTicket(entry, {
      ...options,
      host,
      before,
      allowance,
      usageLimit,
    }).catch((error: unknown): NotRun => {
      if (error instanceof PushRefused) refusal = error;
      return { status: error instanceof UsageError ? 'invalid' : 'held', reason: messageOf(error) };
    });
    const hasRunToEnd = hasPaid && 'record' in result && isFinished(result.record);
    allowance.close(hasRunToEnd ? dollarsOf(result.record.spend) : undefined);
    const outcome = { entry, ...result };
    ended.set(entry, outcome);
    options.onOutcome(outcome);
    return outcome;
  }

  const stateOf = ({ key = '', issue }: BacklogEntry) => states?.nameOf({ issue }, key) ?? '';
  const saved = await states?.names();
  const isStarted = (entry: BacklogEntry) =>
    history.isStarted(entry.key) || saved?.has(stateOf(entry)) === true;
  await schedule(backlog, options.concurrency, work, isStarted);
  if (refusal) throw refusal;
  if (states && !options.host.signal.aborted)
    await pruneStates(states, new Set(entries.map(stateOf)), { isWholeBacklog: !options.shard });
  return soFar();
}
