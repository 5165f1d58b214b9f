import type { DeliveredRun } from '../github/deliver.ts';
import { foundNothingToChange } from '../record/run-record.ts';
import type { BacklogEntry, EarlierWork, NotRun } from './entry.ts';

export type TicketOutcome = { entry: BacklogEntry } & (DeliveredRun | NotRun);

export const statusOf = (outcome: TicketOutcome) =>
  'record' in outcome ? outcome.record.status : outcome.status;

/** Whether the ticket is done, in this batch or earlier, and delivered if that was asked for. */
export const isDoneAndDelivered = (outcome: TicketOutcome): boolean =>
  'record' in outcome
    ? outcome.record.status === 'done' && !outcome.delivery?.problem
    : outcome.status === 'skipped';

/** Whether a run, in this batch or earlier, found nothing to change. */
export const needsNoChange = (outcome: TicketOutcome): boolean =>
  'record' in outcome ? foundNothingToChange(outcome.record) : outcome.hasNothingToChange === true;

/**
 * The work of a ticket that is done, in this batch or earlier. It is empty for a ticket that only
 * its tracker's export marks as done.
 */
export function finishedWork(outcome: TicketOutcome): EarlierWork | undefined {
  if ('status' in outcome)
    return outcome.status === 'skipped' ? (outcome.earlier ?? {}) : undefined;
  return outcome.record.status === 'done'
    ? { run: outcome, pull: outcome.delivery?.pull }
    : undefined;
}
