import { setImmediate as tick } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { backlogOf } from '../../src/backlog/backlog.ts';
import type { BacklogEntry } from '../../src/backlog/entry.ts';
import { schedule } from '../../src/backlog/schedule.ts';
import { entryOf } from '../support/backlog.ts';

async function orderOf(entries: BacklogEntry[]): Promise<string[]> {
  const started: string[] = [];
  await schedule(backlogOf(entries), 1, async ({ identity }) => started.push(identity));
  return started;
}

test('urgent tickets go first, those with no priority before low ones, and ties in the order they were read', async () => {
  const order = [
    'P0',
    'Highest',
    'urgent',
    '２',
    '3 - Medium',
    '1.0E+01',
    'No priority',
    '',
    'Low',
    'Lowest',
  ];
  const read = [
    'Lowest',
    '1.0E+01',
    'No priority',
    'Highest',
    'Low',
    '２',
    '',
    'urgent',
    '3 - Medium',
    'P0',
  ];
  expect(await orderOf(read.map((priority) => entryOf(priority, { priority })))).toEqual(order);
});

test('a predecessor inherits the priority of an urgent ticket, which runs right after it', async () => {
  const entries = [
    entryOf('plain'),
    entryOf('low', { priority: 'Low' }),
    entryOf('top', { priority: '1', after: ['low'] }),
  ];
  expect(await orderOf(entries)).toEqual(['low', 'top', 'plain']);
});

test("every slot is used, and a waiting ticket holds none and receives its predecessors' outcomes", async () => {
  const entries = [
    entryOf('c', { after: ['a', 'b', 'z'] }),
    ...['a', 'b', 'd', 'e'].map((name) => entryOf(name)),
  ];
  const running = { now: 0, most: 0 };
  const received: Record<string, string> = {};
  await schedule<string>(backlogOf(entries), 3, async ({ identity }, before) => {
    running.most = Math.max(running.most, ++running.now);
    await tick();
    running.now -= 1;
    received[identity] = before.join('');
    return identity.toUpperCase();
  });
  expect([received, running.most]).toEqual([{ a: '', b: '', c: 'ABz', d: '', e: '' }, 3]);
});
