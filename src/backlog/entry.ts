import type { Delivery } from '../github/deliver.ts';
import type { TicketWithAnswers } from '../github/issues.ts';
import type { Pull } from '../github/pulls.ts';
import type { RunRecord } from '../record/run-record.ts';
import type { StoredRun } from '../record/runs.ts';

/** One item of a backlog, as it was read. */
export interface BacklogEntry {
  /** Its path or reference. */
  label: string;
  /** What shards and `after` go by: its id or issue number, else its file name. */
  identity: string;
  /** Other names that `after` may call it by. */
  aliases: string[];
  after: string[];
  priority?: string;
  /** Reads it. An issue's comments cost requests, so they wait until this shard is sure to need them. */
  load(): Promise<LoadedTicket | NotRun>;
}

/** An issue can also hold a question or a failure, which is how these outlast a runner. */
export interface LoadedTicket extends TicketWithAnswers {
  /** Why it must not be started as it stands. Work already done on it still counts. */
  untrustedEdit?: string;
  isReopened?: boolean;
  /** The question that stands on the unchanged issue with no answer. */
  unanswered?: string;
  /** Whether a run has failed on the issue as it reads now. */
  hasFailed?: boolean;
  /** Puts a run's outcome on the issue, if that is needed. Returns why it could not, if so. */
  postOutcome?(record: RunRecord, delivery: Delivery): Promise<string | undefined>;
}

/** What work on a ticket has left: a run on this machine, a pull request, or both. */
export interface EarlierWork {
  run?: StoredRun;
  pull?: Pull;
  /** The pull request of that very run, if it was closed without a merge. */
  rejected?: Pull;
}

/** Why a ticket got no run. */
export interface NotRun {
  status: 'skipped' | 'held' | 'invalid';
  reason: string;
  /** What it is held for an answer to. */
  question?: string;
  /** The work that makes a run needless. */
  earlier?: EarlierWork;
}
