import { expect, onTestFinished, test } from 'vitest';
import { conflictsBetween } from '../../src/backlog/reports/conflicts.ts';
import { openRepository } from '../../src/git/repository.ts';
import { type Files, makeScratch } from '../support/scratch.ts';

test('branches conflict where git would say so, and not merely by changing one file', async () => {
  const { repo, env, git, commit, remove } = makeScratch({ 'größe.txt': '1\n2\n3\n4\n5\n' });
  onTestFinished(remove);
  const base = git('rev-parse', 'HEAD');
  const branchWith = (branch: string, files: Files) => {
    git('checkout', '--quiet', '--detach', base);
    commit(branch, files);
    return { branch, base, head: git('rev-parse', 'HEAD') };
  };
  const branches = [
    branchWith('top', { 'größe.txt': 'x\n2\n3\n4\n5\n', 'same.txt': 'same' }),
    branchWith('nothing', {}),
    branchWith('bottom', { 'größe.txt': '1\n2\n3\n4\nx\n', 'same.txt': 'same' }),
    branchWith('top-too', { 'größe.txt': 'y\n2\n3\n4\n5\n' }),
  ];
  expect(await conflictsBetween(await openRepository(repo, env), branches)).toEqual({
    found: [{ branches: ['top', 'top-too'], files: ['größe.txt'] }],
  });
});
