import { expect, onTestFinished, test } from 'vitest';
import { mergeCommits } from '../../src/git/history.ts';
import { openRepository } from '../../src/git/repository.ts';
import { type Files, makeScratch } from '../support/scratch.ts';

test('two commits are combined or conflict, and a history that is missing is not taken for a conflict', async () => {
  const { repo, env, git, commit, remove } = makeScratch({ 'a.txt': 'a\n' });
  onTestFinished(remove);
  const base = git('rev-parse', 'HEAD');
  const commitOf = (files: Files) => {
    git('checkout', '--quiet', '--detach', base);
    commit('Change', files);
    return git('rev-parse', 'HEAD');
  };
  const first = commitOf({ 'a.txt': 'first\n' });
  const repository = await openRepository(repo, env);

  const both = await mergeCommits(repository, first, commitOf({ 'b.txt': 'second\n' }));
  expect(git('show', `${both}:a.txt`, `${both}:b.txt`)).toBe('first\nsecond');
  expect(await mergeCommits(repository, first, commitOf({ 'a.txt': 'rival\n' }))).toBeUndefined();
  const unrelated = git('commit-tree', '-m', 'Cut off', `${base}^{tree}`);
  await expect(mergeCommits(repository, first, unrelated)).rejects.toThrow(
    /not shallow.*unrelated histories/,
  );
});
