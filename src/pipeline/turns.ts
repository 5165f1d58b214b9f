import pLimit from 'p-limit';

/** Does a stretch of local work when a turn is free. Of those waiting, the lowest `seniority` goes first. */
export type Turns = <Value>(seniority: string, work: () => Promise<Value>) => Promise<Value>;

/**
 * Runs that shared the cores call by call would all finish their gates late and then all wait for their models at
 * once. Taking whole turns, the oldest first, they fall out of step, and one works while the others wait.
 */
export function turns(concurrency: number): Turns {
  const slots = pLimit(concurrency);
  const waiting: { seniority: string; start(): Promise<void> }[] = [];
  return (seniority, work) =>
    new Promise((resolve, reject) => {
      const at = waiting.findLastIndex((other) => other.seniority <= seniority) + 1;
      waiting.splice(at, 0, { seniority, start: () => Promise.resolve().then(work).then(resolve, reject) });
      slots(() => waiting.shift()?.start());
    });
}
