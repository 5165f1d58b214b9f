import { expect, onTestFinished, test } from 'vitest';
import { locate, parseDiff } from '../../src/git/diff-lines.ts';
import { makeScratch } from '../support/scratch.ts';

test("a line of the final code is found in the commit that added it, across later commits' shifts", () => {
  const lines = Array.from({ length: 40 }, (_, n) => `line ${n + 1}\n`);
  const scratch = makeScratch({ 'a b/file.txt': lines.join(''), 'old.txt': 'moves\n' });
  onTestFinished(scratch.remove);
  const first = lines.with(29, '-- first\n');
  scratch.commit('First', { 'a b/file.txt': first.join('') });
  scratch.git('mv', 'old.txt', 'new.txt');
  scratch.commit('Second', { 'a b/file.txt': ['++ second\n', 'and more\n', ...first].join('') });
  const commits = ['HEAD^', 'HEAD'].map((commit) =>
    parseDiff(scratch.git('show', '--format=', '-M', commit)),
  );

  expect(commits.map((files) => files.map(({ path }) => path))).toEqual([
    ['a b/file.txt'],
    ['a b/file.txt', 'new.txt'],
  ]);
  expect([1, 32, 33, 20].map((line) => locate(commits, 'a b/file.txt', line))).toEqual([
    { kind: 'added', text: '++ second', now: 1 },
    { kind: 'added', text: '-- first', now: 30 },
    { kind: 'same', text: 'line 31', old: 31, now: 31 },
    undefined,
  ]);
});
