import { expect, test } from 'vitest';
import { commitMessage } from '../../src/git/commit-message.ts';

test('a body is wrapped between words, and its own lines and long words are kept', () => {
  const url = `https://example.invalid/${'x'.repeat(80)}`;
  expect(commitMessage('Subject', `${'word '.repeat(20)}${url} end\n- item`).split('\n')).toEqual([
    'Subject',
    '',
    'word '.repeat(14).trim(),
    'word '.repeat(6).trim(),
    url,
    'end',
    '- item',
  ]);
});

test("a model's words cannot close an issue", () => {
  expect(commitMessage('Fix #1', 'closes: a/b#2, and resolved GH-3. Fixes the crash.')).toBe(
    'Fix issue #1\n\ncloses: issue a/b#2, and resolved issue GH-3. Fixes the crash.',
  );
});
