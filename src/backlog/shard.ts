import { digest } from '../text/digest.ts';
import { type Backlog, predecessors } from './backlog.ts';
import type { BacklogEntry } from './entry.ts';

export interface Shard {
  /** From 1. */
  index: number;
  of: number;
}

/** A runner's part of a backlog. It depends on no other ticket, except that a chain goes with its first one. */
export function inShard(backlog: Backlog, { index, of }: Shard): Backlog {
  const leader = new Map<BacklogEntry, BacklogEntry>();
  const leaderOf = (entry: BacklogEntry): BacklogEntry => {
    const next = leader.get(entry);
    return next ? leaderOf(next) : entry;
  };
  // Where chains join, the first ticket whose identity sorts first leads them all.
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
