import type { Assignment } from '../github/issues.ts';
import type { Passed } from './outcome.ts';

/** One item of a backlog, as it was read. */
export interface Entry {
  /** Its path or reference. */
  label: string;
  /** What shards and `after` go by: its id or issue number, else its file name. */
  identity: string;
  /** Other names that `after` may call it by. */
  aliases: string[];
  after: string[];
  priority?: string;
  /** Reads it. An issue's comments cost requests, so they wait until this shard is sure to need them. */
  load(): Promise<Assignment | Passed>;
}
