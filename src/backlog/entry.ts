import type { Delivery } from '../github/deliver.ts';
import type { Assignment } from '../github/issues.ts';
import type { Result } from '../pipeline/drive.ts';

/** Why a ticket got no run. */
export interface Passed {
  status: 'skipped' | 'held' | 'invalid';
  reason: string;
}

/** One item of a backlog, as it was read. */
export interface Entry {
  /** Its path or reference. */
  label: string;
  /** What shards and `after` go by: its id or issue number, else its file name. */
  identity: string;
  /** Reads it. An issue's comments cost requests, so they wait until this shard is sure to need them. */
  load(): Promise<Assignment | Passed>;
  /** Other names that `after` may call it by. */
  aliases: string[];
  after: string[];
  priority?: string;
}

export type Outcome = { entry: Entry } & ((Result & { delivery?: Delivery }) | Passed);

export const statusOf = (outcome: Outcome) => ('record' in outcome ? outcome.record.status : outcome.status);

/** Done, tonight or before, and delivered if that was asked for. */
export const isSettled = (outcome: Outcome): boolean =>
  'record' in outcome ? outcome.record.status === 'done' && !outcome.delivery?.problem : outcome.status === 'skipped';
