import { expect, test } from 'vitest';
import { workspaceOf } from '../support/workspace.ts';

test('a long file comes in pages that say where to go on', async () => {
  const { text } = await workspaceOf({
    'long.txt': Array.from({ length: 1000 }, (_, at) => `line ${at + 1}\n`).join(''),
    'dense.txt': `${'x'.repeat(1000)}\n`.repeat(100),
  });
  expect(await text('read', { path: 'long.txt' })).toMatch(
    /400\tline 400\n\[Lines 1–400 of 1000. Go on with offset 401/,
  );
  expect(await text('read', { path: 'long.txt', offset: 999, limit: null })).toBe(
    '999\tline 999\n1000\tline 1000',
  );
  expect(await text('read', { path: 'long.txt', offset: 1001 })).toMatch(/only 1000 lines/);
  expect(await text('read', { path: 'dense.txt' })).toMatch(/Go on with offset 24/);
});

test('a file that is binary, empty, missing or one huge line is described', async () => {
  const { text, put } = await workspaceOf();
  put({
    'logo.png': Buffer.from('89504e470d0a1a0a0000000d', 'hex'),
    empty: '',
    'min.js': 'x'.repeat(5e6),
  });
  expect(await text('read', { path: 'logo.png' })).toBe('logo.png is a binary file of 12 bytes.');
  expect(await text('read', { path: 'empty' })).toBe('empty is empty.');
  expect(await text('read', { path: 'gone' })).toMatch(/no file gone/);
  expect(await text('read', { path: 'min.js' })).toMatch(
    /^1\tx{2000} \[… 4998000 more characters in this line\]$/,
  );
});
