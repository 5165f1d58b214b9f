import { turns } from '../pipeline/turns.ts';
import type { Backlog } from './backlog.ts';
import type { BacklogEntry } from './entry.ts';
import { byPriority } from './priority.ts';

/**
 * Works through a backlog side by side, and gives the outcomes in its order. Each entry waits for its predecessors
 * without holding a slot, and is handed their outcomes. A free slot goes to the most urgent entry that is ready.
 */
export function schedule<Outcome>(
  backlog: Backlog,
  concurrency: number,
  work: (entry: BacklogEntry, before: (Outcome | string)[]) => Promise<Outcome>,
): Promise<Outcome[]> {
  const inTurn = turns(concurrency);
  const places = new Map(byPriority(backlog).map((entry, place) => [entry, place]));
  const outcomes = new Map<BacklogEntry, Promise<Outcome>>();

  async function whenReady(entry: BacklogEntry): Promise<Outcome> {
    const links = backlog.get(entry) ?? [];
    const before = await Promise.all(
      links.map((each) => (typeof each === 'string' ? each : outcomeOf(each))),
    );
    return inTurn(places.get(entry) ?? 0, () => work(entry, before));
  }

  function outcomeOf(entry: BacklogEntry): Promise<Outcome> {
    const outcome = outcomes.get(entry) ?? whenReady(entry);
    outcomes.set(entry, outcome);
    return outcome;
  }
  return Promise.all([...backlog.keys()].map(outcomeOf));
}
