import pLimit from 'p-limit';
import type { Entry } from './entry.ts';
import { type Links, predecessors, rankOf } from './order.ts';

/** Works through entries side by side. Each waits for its predecessors, and a free slot goes to the most urgent. */
export function schedule<Outcome>(
  entries: Entry[],
  links: Links,
  concurrency: number,
  work: (entry: Entry) => Promise<Outcome>,
): Promise<Outcome[]> {
  const slots = pLimit(concurrency);
  const position = new Map(entries.map((entry, at) => [entry, at]));
  const rank = new Map(entries.map((entry) => [entry, rankOf(entry)]));
  const goesBefore = (a: Entry, b: Entry) =>
    ((rank.get(a) ?? 0) - (rank.get(b) ?? 0) || (position.get(a) ?? 0) - (position.get(b) ?? 0)) < 0;
  const ready: { entry: Entry; start(): Promise<void> }[] = [];
  const outcomes = new Map<Entry, Promise<Outcome>>();

  async function takeNext(): Promise<void> {
    // Lets everything that has become ready at this moment join the queue first.
    await new Promise(setImmediate);
    await ready.shift()?.start();
  }

  const enqueue = (entry: Entry) =>
    new Promise<Outcome>((resolve, reject) => {
      const at = ready.findLastIndex((other) => goesBefore(other.entry, entry)) + 1;
      ready.splice(at, 0, { entry, start: () => work(entry).then(resolve, reject) });
      slots(takeNext);
    });

  function outcomeOf(entry: Entry): Promise<Outcome> {
    const outcome =
      outcomes.get(entry) ?? Promise.all(predecessors(links, entry).map(outcomeOf)).then(() => enqueue(entry));
    outcomes.set(entry, outcome);
    return outcome;
  }
  return Promise.all(entries.map(outcomeOf));
}
