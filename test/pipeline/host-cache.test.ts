import { expect, test, vi } from 'vitest';
import { UsageError } from '../../src/errors.ts';
import { createHostCache } from '../../src/pipeline/host-cache.ts';

const newCache = () => createHostCache({ root: '/nowhere', leftOut: () => new Map() }, {}).files;
const listing = (...files: string[]) => vi.fn(async () => files);

test('runs that ask with the same key share one result', async () => {
  const files = newCache();
  const second = listing('b');
  const results = [files('one', listing('a')), files('one', second), files('two', listing('c'))];
  expect(await Promise.all(results)).toEqual([['a'], ['a'], ['c']]);
  expect(second).not.toHaveBeenCalled();
});

test("one run's stop does not stop a run that was waiting for its result", async () => {
  const files = newCache();
  const stopped = files('one', () => Promise.reject(new Error('out of time')));
  const waiting = files('one', listing('a'));
  await expect(stopped).rejects.toThrow('out of time');
  expect(await waiting).toEqual(['a']);
});

test('a mistake in the config is shared, since every run would meet it', async () => {
  const files = newCache();
  const first = files('one', () => Promise.reject(new UsageError('bad config')));
  await expect(first).rejects.toThrow('bad config');
  await expect(files('one', listing('a'))).rejects.toThrow('bad config');
});
