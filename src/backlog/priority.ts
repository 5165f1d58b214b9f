import { type Backlog, predecessors } from './backlog.ts';
import type { BacklogEntry } from './entry.ts';

const UNSET = 1e6;
const RANKS: [RegExp, number][] = [
  [/^(blocker|critical|highest|urgent)/i, 1],
  [/^(high|major)/i, 2],
  [/^(medium|normal)/i, 3],
  [/^(lowest|trivial)/i, UNSET + 2],
  [/^(low|minor)/i, UNSET + 1],
];

/**
 * The most urgent first, with ties in the order they were read. A ticket's predecessors inherit its
 * priority.
 */
export function byPriority(backlog: Backlog): BacklogEntry[] {
  const ordered = new Set<BacklogEntry>();
  const add = (entry: BacklogEntry) => {
    if (ordered.has(entry)) return;
    predecessors(backlog, entry).forEach(add);
    ordered.add(entry);
  };
  [...backlog.keys()].sort((a, b) => rankOf(a) - rankOf(b)).forEach(add);
  return [...ordered];
}

/** Lower goes first: `1`, `P1` or `Highest`, then no priority, then `Low`. */
function rankOf({ priority = '' }: BacklogEntry): number {
  const number = /^p?(-?\d+(\.\d+)?(e[-+]?\d+)?)/i.exec(priority.normalize('NFKC'))?.[1];
  return number ? Number(number) : (RANKS.find(([words]) => words.test(priority))?.[1] ?? UNSET);
}
