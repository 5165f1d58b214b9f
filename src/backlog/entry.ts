import type { Delivery } from '../github/deliver.ts';
import type { Hold } from '../github/holds.ts';
import type { TicketWithAnswers } from '../github/issues.ts';
import type { Pull } from '../github/pulls.ts';
import type { Thread } from '../github/thread.ts';
import type { StoredRun } from '../record/runs.ts';
import type { Ticket } from '../ticket/ticket.ts';

/** One item of a backlog, as it was read. */
export interface BacklogEntry {
  /** Its path or reference. */
  label: string;
  /** The name that sharding and `after` use: its id or issue number, else its file name. */
  identity: string;
  /** What its runs are known by. Absent if it is no ticket. */
  key?: string;
  issue?: Ticket['issue'];
  /** Other names that `after` may call it by. */
  aliases: string[];
  after: string[];
  priority?: string;
  /**
   * Reads the ticket. This is lazy because fetching an issue's comments costs requests, and the
   * issue may belong to another shard.
   */
  load(): Promise<LoadedTicket | NotRun>;
}

/**
 * A ticket, with the state kept on its issue. A CI runner has no earlier runs on disk, so it learns
 * of an open question or a failure from there.
 */
export interface LoadedTicket extends TicketWithAnswers {
  /** Set if an untrusted edit forbids starting a run. Earlier work on the ticket still counts. */
  untrustedEdit?: string;
  isReopened?: boolean;
  /** The last question asked on the issue, if it has no answer and the issue is unchanged. */
  unanswered?: string;
  thread?: Thread;
  /** Whether the issue was told that there is nothing to change, and is as it was then. */
  hasNothingToChange?: boolean;
  labelledAt?: string;
  /** Posts a run's outcome on the issue, if needed. Returns the reason if posting fails. */
  postOutcome?(run: StoredRun, delivery: Delivery): Promise<string | undefined>;
  /** Posts on the issue why it is held, if needed. Returns the reason if posting fails. */
  postHold?(hold: Hold): Promise<string | undefined>;
}

/** What work on a ticket has left: a run on this machine, a pull request, or both. */
export interface EarlierWork {
  run?: StoredRun;
  pull?: Pull;
  /** All pull requests from the ticket's branch, whatever their state. */
  pulls?: Pull[];
  /** The pull request of `run`, if it was closed without a merge. */
  rejected?: Pull;
}

/** Why a ticket got no run. */
export interface NotRun {
  status: 'skipped' | 'held' | 'invalid';
  reason: string;
  /** Set if a new run would end as the last one did. */
  hold?: Hold;
  /** The unanswered question that holds the ticket back. */
  question?: string;
  /** For a skipped ticket, the work that was already done. */
  earlier?: EarlierWork;
  /** For a skipped ticket, whether an earlier run found nothing to change. */
  hasNothingToChange?: boolean;
}
