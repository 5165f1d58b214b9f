import { expect, test } from 'vitest';
import { backlogOf } from '../../src/backlog/backlog.ts';
import type { BacklogEntry } from '../../src/backlog/entry.ts';
import { inShard } from '../../src/backlog/shard.ts';
import { entryOf } from '../support/backlog.ts';

const NAMES = Array.from({ length: 60 }, (_, at) => `T-${at}`);

const shardsOf = (entries: BacklogEntry[]) =>
  [1, 2, 3].map((index) =>
    [...inShard(backlogOf(entries), { index, of: 3 }).keys()].map(({ identity }) => identity),
  );
const placeOf = (name: string, entries: BacklogEntry[]) =>
  shardsOf(entries).findIndex((shard) => shard.includes(name));

test('shards cover a backlog once, and where a ticket goes depends on its identity alone', () => {
  const entries = NAMES.map((name) => entryOf(name));
  const shards = shardsOf(entries);
  expect(shards.flat().sort()).toEqual(NAMES.toSorted());
  for (const shard of shards) expect(shard.length).toBeGreaterThan(10);
  for (const name of NAMES)
    expect(placeOf(name, [entryOf(name, { label: 'moved.md', priority: '1' })])).toBe(
      placeOf(name, entries),
    );
});

test('a chain goes with its first ticket, and chains that join go together, in any order of reading', () => {
  const chain = NAMES.map((name, at) => entryOf(name, { after: NAMES.slice(at + 1, at + 2) }));
  expect(shardsOf(chain)[placeOf('T-59', [entryOf('T-59')])]).toEqual(NAMES);

  const join = [...NAMES.map((name) => entryOf(name)), entryOf('all', { after: NAMES })];
  for (const entries of [join, join.toReversed()])
    expect(shardsOf(entries)[placeOf('T-0', [entryOf('T-0')])]).toHaveLength(61);
});
