import { type Backlog, predecessors } from './backlog.ts';
import type { BacklogEntry } from './entry.ts';
import { byPriority } from './priority.ts';

/**
 * Runs `work` on the entries concurrently. An entry waits for its predecessors without holding a
 * slot, and receives their outcomes. A free slot goes to an entry that an earlier batch started, or
 * else to the most urgent one that is ready.
 */
export async function schedule<Outcome>(
  backlog: Backlog,
  concurrency: number,
  work: (entry: BacklogEntry, before: (Outcome | string)[]) => Promise<Outcome>,
  isStarted: (entry: BacklogEntry) => boolean = () => false,
): Promise<void> {
  const ordered = byPriority(backlog);
  const waiting = new Set([...ordered.filter(isStarted), ...ordered]);
  const running = new Map<BacklogEntry, Promise<void>>();
  const outcomes = new Map<BacklogEntry, Outcome>();

  async function start(entry: BacklogEntry): Promise<void> {
    const links = backlog.get(entry) ?? [];
    const before = links.flatMap<Outcome | string>((each) =>
      typeof each === 'string' ? each : (outcomes.get(each) ?? []),
    );
    outcomes.set(entry, await work(entry, before));
    running.delete(entry);
  }

  while (waiting.size + running.size > 0) {
    for (const entry of waiting) {
      if (running.size >= concurrency) break;
      if (!predecessors(backlog, entry).every((each) => outcomes.has(each))) continue;
      waiting.delete(entry);
      running.set(entry, start(entry));
    }
    await Promise.race(running.values());
  }
}
