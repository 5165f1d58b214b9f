import { expect, test } from 'vitest';
import { turns } from '../../src/pipeline/turns.ts';

test('a free turn goes to the lowest rank of those waiting, also after one that failed', async () => {
  const inTurn = turns(1);
  const order: string[] = [];
  const take = (name: string) =>
    inTurn(name.charCodeAt(0), async () => {
      order.push(name);
      if (name === 'a') throw new Error('No.');
    });
  const outcomes = await Promise.allSettled(['c', 'a', 'b'].map(take));
  expect([order, outcomes.map(({ status }) => status)]).toEqual([
    ['a', 'b', 'c'],
    ['fulfilled', 'rejected', 'fulfilled'],
  ]);
});
