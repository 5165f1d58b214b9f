import pLimit from 'p-limit';
import type { Backlog } from './backlog.ts';
import type { Entry } from './entry.ts';
import { byPriority } from './priority.ts';

/**
 * Works through a backlog side by side, and gives the outcomes in its order. Each entry waits for its predecessors
 * without holding a slot, and is handed their outcomes. A free slot goes to the most urgent entry that is ready.
 */
export function schedule<Outcome>(
  backlog: Backlog,
  concurrency: number,
  work: (entry: Entry, before: (Outcome | string)[]) => Promise<Outcome>,
): Promise<Outcome[]> {
  const slots = pLimit(concurrency);
  const places = new Map(byPriority(backlog).map((entry, place) => [entry, place]));
  const ready: { place: number; start(): Promise<void> }[] = [];
  const outcomes = new Map<Entry, Promise<Outcome>>();

  async function takeNext(): Promise<void> {
    // Lets everything that has become ready at this moment join the queue first.
    await new Promise(setImmediate);
    await ready.shift()?.start();
  }

  async function whenReady(entry: Entry): Promise<Outcome> {
    const links = backlog.get(entry) ?? [];
    const before = await Promise.all(links.map((each) => (typeof each === 'string' ? each : outcomeOf(each))));
    return new Promise((resolve, reject) => {
      const place = places.get(entry) ?? 0;
      const at = ready.findLastIndex((other) => other.place < place) + 1;
      ready.splice(at, 0, { place, start: () => work(entry, before).then(resolve, reject) });
      slots(takeNext);
    });
  }

  function outcomeOf(entry: Entry): Promise<Outcome> {
    const outcome = outcomes.get(entry) ?? whenReady(entry);
    outcomes.set(entry, outcome);
    return outcome;
  }
  return Promise.all([...backlog.keys()].map(outcomeOf));
}
