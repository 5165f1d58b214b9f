// What a batch does about one ticket.
import type { Flags, Limits } from '../config/schema.ts';
import { RunStopped } from '../errors.ts';
import type { GitHub } from '../github/client.ts';
import { type DeliveredRun, type Delivery, deliverPullRequest } from '../github/deliver.ts';
import { findDestination } from '../github/destination.ts';
import { TicketTaken } from '../github/state/claim.ts';
import type { Saved, StateStore } from '../github/state/store.ts';
import { resumeOrStart, withClaim } from '../github/state/work.ts';
import { type Host, stopSignalOf } from '../pipeline/host.ts';
import { headOf, isFinished } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';
import { dollarsOf } from '../record/spend.ts';
import { hasFingerprint, ticketKey } from '../ticket/identity.ts';
import { type BaseRef, baseAfter, workOf } from './base.ts';
import type { Allowance } from './budget.ts';
import type { BacklogEntry, LoadedTicket, NotRun } from './entry.ts';
import type { BatchHistory } from './history.ts';
import type { TicketOutcome } from './outcome.ts';
import { decideRerun } from './rerun.ts';
import type { UsageLimit } from './usage-limit.ts';

export interface TicketOptions {
  host: Host;
  flags: Flags;
  limits: Limits;
  baseRef: BaseRef;
  history: BatchHistory;
  retryFailed?: boolean;
  /** Where pull requests are read. */
  github?: GitHub;
  /** Set with `flags.pr`: runs are then kept on `origin`, and delivered. */
  states?: StateStore;
}

interface TicketContext extends TicketOptions {
  /** The outcomes of its predecessors. A string names one that is not in this batch. */
  before: (TicketOutcome | string)[];
  allowance: Allowance;
  usageLimit: UsageLimit;
}

export async function workOnTicket(
  entry: BacklogEntry,
  context: TicketContext,
): Promise<DeliveredRun | NotRun> {
  const { host, flags, history, states } = context;
  stopSignalOf(host).throwIfAborted();
  const loaded = await entry.load();
  if ('status' in loaded) return loaded;
  const saved = await states?.find(loaded.ticket, flags, { asListed: true });
  if (saved?.taken) throw new TicketTaken();
  const decision = decideRerun(loaded, await history.of(loaded.ticket, saved?.run), {
    ...context,
    pr: flags.pr,
  });

  if ('status' in decision) {
    if (decision.earlier?.pull) await saved?.ref.remove().catch(() => {});
    const problem = states && decision.hold && (await loaded.postHold?.(decision.hold));
    if (problem) states.warn(problem);
    return decision;
  }
  if ('report' in decision) return report(loaded, decision.report, saved, context);

  const { earlier } = decision;
  await waitForAdmission(loaded, earlier, context);
  const from = earlier?.record ?? (await baseFor(context));
  const work = {
    ...loaded,
    ...context,
    earlier,
    from: { base: from.base, baseBranch: from.baseBranch },
  };
  const run = async (afterStep: Host['afterStep']) => {
    const saving = { ...host, afterStep };
    return context.usageLimit.waitOut(saving, await resumeOrStart(saving, work));
  };
  if (!states || !saved) return run(undefined);
  await checkDestination(states, loaded);
  return withClaim(states, saved, { ...deliveryOf(loaded, states), base: from.base, earlier, run });
}

/** An earlier run that is not worked on may yet lack its pull request, or the comment on its issue. */
async function report(
  loaded: LoadedTicket,
  run: StoredRun,
  saved: Saved | undefined,
  { states }: TicketContext,
): Promise<DeliveredRun> {
  if (!states || !saved) return run;
  const { record } = run;
  const isDelivered =
    [record.base, record.delivered].includes(headOf(record)) && record.status !== 'done';
  const isNeededLater = !isFinished(record) || !loaded.thread;
  // With nothing to push and no state on `origin` to remove, no claim is needed.
  if (isDelivered && (isNeededLater || !saved.run))
    return { ...run, delivery: { problem: await loaded.postOutcome?.(run, {}) } };
  return withClaim(states, saved, {
    ...deliveryOf(loaded, states),
    base: record.base,
    earlier: run,
    run: async () => run,
  });
}

function deliveryOf({ thread, postOutcome }: LoadedTicket, { host, github }: StateStore) {
  return {
    hasThread: thread !== undefined,
    async deliver(run: StoredRun): Promise<Delivery> {
      const delivery = await deliverPullRequest(host.repository, github, run);
      const commentProblem = await postOutcome?.(run, delivery);
      return { ...delivery, problem: delivery.problem ?? commentProblem };
    },
  };
}

/** Throws `RunStopped` if the ticket is not to be paid for in this batch. */
async function waitForAdmission(
  { untrustedEdit }: LoadedTicket,
  earlier: StoredRun | undefined,
  context: TicketContext,
): Promise<void> {
  const { host, allowance, usageLimit } = context;
  if (untrustedEdit) throw new RunStopped('waiting', untrustedEdit);
  await allowance.admit(earlier && dollarsOf(earlier.record.spend));
  stopSignalOf(host).throwIfAborted();
  usageLimit.check();
  const exhausted = host.limits.rateLimiter.exhaustion();
  if (exhausted) throw new RunStopped('stopped', `Not started, since ${exhausted}.`);
}

async function baseFor(context: TicketContext): Promise<BaseRef> {
  const predecessors = await Promise.all(
    context.before.map((each) => workOf(each, context.history)),
  );
  return baseAfter(predecessors, { ...context, repository: context.host.repository });
}

/**
 * Holds the ticket back if its branch on GitHub cannot be replaced. Otherwise every batch would pay
 * for a run that it cannot deliver.
 */
async function checkDestination(
  { host: { repository }, github }: StateStore,
  { ticket }: LoadedTicket,
): Promise<void> {
  // If GitHub cannot be reached, the trial push or the delivery will report the error.
  const found = await findDestination(
    repository,
    github,
    ticket,
    ticketKey(ticket, repository.root),
  ).catch(() => undefined);
  const { status, fingerprint } = found?.open?.stamp ?? {};
  if (status === 'done' && hasFingerprint(ticket, fingerprint))
    throw new RunStopped('waiting', 'Another job has finished it meanwhile.');
  if (found && !found.isReplaceable)
    throw new RunStopped(
      'waiting',
      `${found.branch} holds commits that a new run would replace. To start over, delete it.`,
    );
}
