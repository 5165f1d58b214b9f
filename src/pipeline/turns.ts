import pLimit from 'p-limit';

/** Does a stretch of work when a turn is free. Of those waiting, the lowest `rank` goes first. */
export type Turns = <Value>(rank: number, work: () => Promise<Value>) => Promise<Value>;

export function turns(concurrency: number): Turns {
  const slots = pLimit(concurrency);
  const waiting: { rank: number; start(): Promise<void> }[] = [];

  async function takeNext(): Promise<void> {
    // Lets everything that has become ready at this moment join the queue first.
    await new Promise(setImmediate);
    await waiting.shift()?.start();
  }

  return (rank, work) =>
    new Promise((resolve, reject) => {
      const at = waiting.findLastIndex((other) => other.rank <= rank) + 1;
      waiting.splice(at, 0, {
        rank,
        start: () => Promise.resolve().then(work).then(resolve, reject),
      });
      slots(takeNext);
    });
}
