import { digest } from '../text/digest.ts';
import { type Backlog, predecessors } from './backlog.ts';
import type { BacklogEntry } from './entry.ts';

export interface Shard {
  /** From 1. */
  index: number;
  of: number;
}

/**
 * One shard of a backlog. A ticket's shard depends only on its identity, except that tickets linked
 * by `after` all go to the shard of the chain's first ticket.
 */
export function inShard(backlog: Backlog, { index, of }: Shard): Backlog {
  const leader = new Map<BacklogEntry, BacklogEntry>();
  const leaderOf = (entry: BacklogEntry): BacklogEntry => {
    const next = leader.get(entry);
    return next ? leaderOf(next) : entry;
  };
  // When chains join, the leader is the ticket with no predecessor whose identity sorts first.
  const order = (entry: BacklogEntry) =>
    `${predecessors(backlog, entry).length > 0 ? 1 : 0}${entry.identity}`;
  for (const entry of backlog.keys()) {
    for (const before of predecessors(backlog, entry)) {
      const [a, b] = [leaderOf(entry), leaderOf(before)];
      if (order(a) < order(b)) leader.set(b, a);
      else if (a !== b) leader.set(a, b);
    }
  }
  const shardOf = ({ identity }: BacklogEntry) =>
    (Number.parseInt(digest(identity).slice(0, 8), 16) % of) + 1;
  return new Map([...backlog].filter(([entry]) => shardOf(leaderOf(entry)) === index));
}
